# From a large x0, explicit Euler overflows on the coarser steps, so this run exits with 1.
# The implicit and the tamed scheme converge, at first faster than their order 1/2: these steps
# are still long for a drift of -8000.
title: A cubic drift from x0 = 20
model: {name: cubic, x0: 20}
alpha: 0.9
scheme: [theta, tamed]
theta: [0, 1]
steps: 2^-6..2^-10
reference: successive
norms: [mean]
samples: 20000
