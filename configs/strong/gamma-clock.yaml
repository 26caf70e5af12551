# Laplace exponent shape·log(1 + s/rate). This clock has no α.
title: A gamma clock
model: linear
clock: {name: gamma, shape: 2, rate: 2}
steps: 2^-4..2^-8
reference: exact
samples: 100000
