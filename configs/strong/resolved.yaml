# The paper's example at α = 0.9, on a ladder and with a sample count that settle its strong order.
title: The paper's example, strong order resolved
model: sine-jump
clock: {name: stable, scale: paper}
alpha: 0.9
theta: [0, 0.5, 1]
steps: 2^-6..2^-10
reference: successive
samples: 4e6
