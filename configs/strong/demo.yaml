# The equation of strong/short, with two schemes and a design that is given in full.
title: Strong order of the θ method
model:                          # dX = drift dE + diffusion dW(E) + ∫ jump Ñ(dz, dE)
  drift: sin(E) - x             # E is the operational time
  diffusion: 1 + 0.5*sin(x)
  jump: 0.5*x*z
  levy: {name: uniform, rate: 2, low: -1, high: 1}
  x0: 1
alpha: 0.7                      # of the inverse stable clock; 1 is no time change
theta: [0, 1]                   # explicit and implicit
steps: 2^-4..2^-8
reference: successive           # each step against half of it
samples: 100000
