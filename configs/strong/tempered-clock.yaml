# Laplace exponent (s + λ)^α − λ^α: long waits are rare.
title: A tempered stable clock
model: linear
clock: {name: tempered, tempering: 2}
alpha: 0.7
steps: 2^-4..2^-8
reference: exact
samples: 100000
