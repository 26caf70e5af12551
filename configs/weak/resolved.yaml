# The paper's example, on a ladder and with a sample count that settle its weak order.
# Φ is bounded: for Φ = x, rare huge paths swamp the error at α = 0.45.
title: The paper's example, weak order resolved
model: sine-jump
clock: {name: stable, scale: paper}
alpha: [0.45, 0.9]
theta: 0
steps: 2^-6..2^-9
reference: successive
samples: 4e7
functions: [sin(x)]
