model: sine-jump
alpha: 0.7
steps: 2^-3..2^-5
samples: 700
