model: linear
alpha: [0.6, 0.9]
steps: 2^-3
times: [1, 10, 100]
samples: 1000
