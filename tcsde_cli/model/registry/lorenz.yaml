description: Lorenz's system, with additive noise in each variable
state: [x, y, z]
drift: [s*(y - x), x*(r - z) - y, x*y - b*z]
diffusion: [[sigma, 0, 0], [0, sigma, 0], [0, 0, sigma]]
params: {s: 10, r: 28, b: 8/3, sigma: 0.5}
x0: [1, 1, 1]
