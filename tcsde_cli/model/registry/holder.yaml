description: A diffusion coefficient that is only Hölder in time, with exponent H
drift: -x
diffusion: sigma*weierstrass(E, H)
jump: c*z
levy: {name: uniform, rate: 1, low: -1, high: 1}
params: {H: 0.25, sigma: 0.5, c: 0.1}
x0: 1
holder: H
