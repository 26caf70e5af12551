description: A double well, whose drift is not globally Lipschitz
drift: a*x - x^3
diffusion: b*x
jump: c*x*z
levy: {name: uniform, rate: 1, low: -1, high: 1}
params: {a: 1, b: 0.5, c: 0.25}
x0: 1
