description: Heston's price and its variance, with correlated noise
state: [s, v]
drift: [r*s, kappa*(mu - v)]
diffusion: [["s*sqrt(max(v, 0))", 0], [0, "sigma*sqrt(max(v, 0))"]]
correlation: rho
params: {r: 0.05, kappa: 2, mu: 0.09, sigma: 0.3, rho: -0.7}
x0: [1, 0.09]
