# dX = X dE + ∫ X z Ñ: its errors are known exactly, and plain Monte Carlo misses them tenfold.
# Compare with --set estimator=plain.
title: A linear model with heavy tails
model:
  name: linear
  params: {a: 1, b: 0, c: 1}
  levy: {rate: 2, mean: 0, std: 1}
clock: {name: stable, scale: paper}
alpha: 0.45
steps: 2^-6..2^-9
reference: successive
estimator: resampled
samples: 3e5
