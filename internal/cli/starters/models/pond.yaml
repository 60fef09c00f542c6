version: 1
description: Gompertz growth of the animals in one pond, which are counted each week.
states: [N]
observations: [count]
parameters:
  r: {value: 0.4, scale: log}         # the rate of return to K
  K: {value: 100, scale: log}         # the carrying capacity
  sigma: {value: 0.2, scale: log}     # the environment's noise
  N_0: {value: 20, fixed: true}       # the animals that were stocked

# The snippets describe one pond, and see its own K under the plain name.
rprocess:
  method: discrete
  dt: 1
  code: |
    N *= exp((1 - exp(-r)) * log(K / N) + rnorm(0, sigma));
dmeasure: |
  lik = ISNA(count) ? !give_log : dpois(count, N, give_log);
rmeasure: |
  count = rpois(N);
