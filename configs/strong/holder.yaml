# A coefficient that is only Hölder in time, with exponent 1/4, lowers the order to 1/4.
title: A rough diffusion coefficient
model: holder
alpha: 0.7
steps: 2^-5..2^-10
reference: successive
samples: 50000
