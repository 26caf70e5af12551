# dX = 2X dt + X dW, from Higham (SIAM Review, 2001): the mean error has a slope near 1/2.
title: Higham's strong test
model: {name: linear, params: {a: 2, b: 1, c: 0}}
alpha: 1
steps: 2^-5..2^-9
reference: exact
norms: [mean]
samples: 20000
