# Laplace exponent 0.5·s^0.4 + 0.5·s^0.8.
title: A mixture of stable clocks
model: linear
clock: {name: mixed, alphas: [0.4, 0.8], weights: [0.5, 0.5]}
steps: 2^-4..2^-8
reference: exact
samples: 100000
