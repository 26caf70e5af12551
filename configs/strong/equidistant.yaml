# Equal steps of t, on which Euler's order is close to α/2 (Zuo, arXiv:2510.16405).
# The equation is our own, of the globally Lipschitz class treated there.
title: Euler on the equidistant grid
model: {drift: -x/2, diffusion: cos(x), x0: 1}
alpha: [0.6, 0.8]
grid: physical
steps: 2^-8..2^-12
reference: successive
samples: 50000
