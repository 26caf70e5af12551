# Infinitely many jumps, of which those under the threshold become a Gaussian.
title: Tempered stable jumps
model:
  name: linear
  levy: {name: tempered-stable, index: 1.2, c_up: 0.2, c_down: 0.4, tempering: 5, threshold: 0.05}
alpha: 0.7
steps: 2^-4..2^-8
reference: exact
samples: 100000
