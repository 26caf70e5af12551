description: Geometric jump diffusion, with a closed form
drift: a*x
diffusion: b*x
jump: c*x*z
levy: {name: normal, rate: 3, mean: -0.2, std: 0.3}
params: {a: -0.5, b: 0.4, c: 0.5}
x0: 1
exact: x*exp((a - b^2/2 - c^2*small_var/2 - integral(c*z))*dt + b*dW + c*dS)
