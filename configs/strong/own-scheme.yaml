# Truncated Euler as a formula: the coefficients see the state cut off at R = K·dt^(-1/6),
# so that the drift stays under a multiple of dt^(-1/2).
title: Truncated Euler on the cubic model
model: cubic
alpha: 0.7
scheme:
  - name: truncated
    update: >
      x + f(E, max(-K*dt^(-1/6), min(x, K*dt^(-1/6))))*dt
      + g(E, max(-K*dt^(-1/6), min(x, K*dt^(-1/6))))*dW + dJ
    params: {K: 1}
  - tamed
steps: 2^-5..2^-9
reference: successive
samples: 100000
