# Infinitely many jumps, of which those under the threshold are left out.
title: Truncated stable jumps
model:
  name: linear
  levy: {name: truncated-stable, index: 0.8, cutoff: 0.5, threshold: 0.05, small_jumps: drop}
alpha: 0.7
steps: 2^-4..2^-8
reference: exact
samples: 100000
