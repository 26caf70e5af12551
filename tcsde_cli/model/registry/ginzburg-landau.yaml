description: The stochastic Ginzburg-Landau equation, with a cubic drift
drift: (a + sigma^2/2)*x - b*x^3
diffusion: sigma*x
params: {a: 0.5, b: 1, sigma: 0.5}
x0: 1
