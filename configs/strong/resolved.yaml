# The paper's example at α = 0.9, on a ladder and with a sample count that settle its strong order.
# A plain run of 4e6 paths mostly does too, but on some seeds a single path spoils it.
title: The paper's example, strong order resolved
model: sine-jump
clock: {name: stable, scale: paper}
alpha: 0.9
theta: [0, 0.5, 1]
steps: 2^-6..2^-10
reference: successive
estimator: resampled
samples: 5e5
