# A first study. Run it with: tcsde strong --config FILE
model:                          # dX = drift dE + diffusion dW(E) + ∫ jump Ñ(dz, dE)
  drift: sin(E) - x             # E is the operational time
  diffusion: 1 + 0.5*sin(x)
  jump: 0.5*x*z
  levy: {name: uniform, rate: 2, low: -1, high: 1}
  x0: 1
alpha: 0.7                      # of the inverse stable clock; 1 is no time change
