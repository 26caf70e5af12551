# From a large x0, explicit Euler overflows on the coarser steps, so this run exits with 1.
# The implicit and the tamed scheme converge.
title: A cubic drift from x0 = 20
model: {name: cubic, x0: 20}
alpha: 1
T: 4
scheme: [theta, tamed]
theta: [0, 1]
steps: 2^-6..2^-10
reference: successive
norms: [mean]
samples: 20000
