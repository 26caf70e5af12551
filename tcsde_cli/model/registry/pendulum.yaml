description: Damped pendulum, shaken and kicked; two dimensions
state: [x, v]
drift: [v, -sin(x) - damping*v]
diffusion: [[0], [sigma*cos(x)]]
jump: [0, z]
levy: {name: uniform, rate: 1, low: -1, high: 1}
params: {damping: 0.2, sigma: 0.3}
x0: [1, 0]
