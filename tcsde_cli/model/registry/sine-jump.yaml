description: The example of Chen, Liu and Wu, section 5
drift: sin(E) + a*x
diffusion: E + sin(x)
jump: x*z
levy: {name: normal, rate: 2, mean: 0, std: 1}
params: {a: 1}
x0: 1
