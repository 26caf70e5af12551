model: linear
alpha: 0.7
steps: 2^-3..2^-5
reference: successive
samples: [900, 900, 600]
allowance: 0.01
pilots: passed
