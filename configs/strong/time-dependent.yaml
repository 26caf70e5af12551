# Coefficients in the physical time t, on equal steps of E (Jin and Kobayashi, arXiv:1903.08706).
# The equation is our own, of the class treated there.
title: Coefficients in physical time
model:
  drift: sin(2*pi*t) - x
  diffusion: sqrt(1 + t)*cos(x)
  x0: 1
alpha: 0.8
steps: 2^-5..2^-9
reference: successive
samples: 50000
