description: Cox, Ingersoll and Ross's square-root process
drift: kappa*(mu - x)
diffusion: sigma*sqrt(max(x, 0))
params: {kappa: 2, mu: 1, sigma: 0.5}
x0: 1
