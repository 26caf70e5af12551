# Stopped at the grid point before E(T), even Milstein's scheme has order 1/2.
title: Milstein and Euler, stopping on the grid
model: linear
alpha: 0.7
scheme: [milstein, theta]
endpoint: grid
steps: 2^-4..2^-8
reference: exact
samples: 50000
