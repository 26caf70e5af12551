# Milstein's scheme reaches order 1 when a last, shorter step lands on E(T).
title: Milstein and Euler, landing on E(T)
model: linear
alpha: 0.7
scheme: [milstein, theta]
endpoint: exact
steps: 2^-4..2^-8
reference: exact
samples: 50000
