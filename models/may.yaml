version: 1
description: The likelihood of May's (1977) grazing model, observed without error, given each step's previous value.
observations: [x]
covariates: [previous]
parameters:
  r: {value: 0.05, scale: log}
  K: {value: 2, scale: log}
  a: {value: 0.023, scale: log}
  H: {value: 0.38, scale: log}
  Q: {value: 5, scale: log}
  sigma: {value: 0.02, scale: log}
globals: |
  // A path that would go below zero is set to zero.
  #define CLAMPED(x) ((x) == 0)
dmeasure: |
  double power = pow(previous, Q);
  double mean = previous + r*previous*(1 - previous/K) - a*power/(power + pow(H, Q));
  lik = CLAMPED(x) ? pnorm(0, mean, sigma, 1, give_log) : dnorm(x, mean, sigma, give_log);
rmeasure: |
  double power = pow(previous, Q);
  x = fmax(0, rnorm(previous + r*previous*(1 - previous/K) - a*power/(power + pow(H, Q)), sigma));
