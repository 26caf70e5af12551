description: The Duffing-van der Pol oscillator, with noise in its stiffness
state: [x, v]
drift: [v, a*x + b*v - x^3 - x^2*v]
diffusion: [[0], [sigma*x]]
params: {a: -1, b: 0.5, sigma: 0.5}
x0: [1, 0]
