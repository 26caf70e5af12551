description: Ornstein-Uhlenbeck process with double-exponential jumps
drift: kappa*(mu - x)
diffusion: sigma
jump: z
levy: {name: double-exponential, rate: 2, p: 0.4, mean_up: 0.2, mean_down: 0.3}
params: {kappa: 1, mu: 0, sigma: 0.5}
x0: 1
