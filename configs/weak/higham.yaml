# dX = 2X dt + 0.1X dW, from Higham (SIAM Review, 2001): the weak error is e² − (1 + 2Δ)^(1/Δ).
title: Higham's weak test
model: {name: linear, params: {a: 2, b: 0.1, c: 0}}
alpha: 1
steps: 2^-5..2^-9
reference: exact
functions: [x]
samples: 50000
