# dX = bX dt + aX dE + σX dW(E): an equation with the two drifts of Jin and Kobayashi (BIT, 2021,
# doi:10.1007/s10543-021-00852-5), against its closed form.
title: Two drifts, against the closed form
model:
  time_drift: b*x
  drift: a*x
  diffusion: sigma*x
  params: {b: -0.5, a: -0.25, sigma: 0.5}
  x0: 1
  exact: x*exp(b*dtau + (a - sigma^2/2)*dE + sigma*dW)
alpha: 0.8
grid: physical
scheme: [theta, milstein]
steps: 2^-6..2^-10
reference: exact
samples: 50000
