version: 1
description: Gompertz growth in a changing environment, seen through noisy counts.
states: [N]                           # the true abundance, which nobody sees
observations: [count]                 # a column of the data
parameters:                           # each is searched on its scale, which keeps it in range
  r: {value: 0.4, scale: log}         # how fast abundance returns to K, per unit of time
  K: {value: 150, scale: log}         # the carrying capacity
  sigma: {value: 0.3, scale: log}     # the environment's noise, on the log scale
  k: {value: 30, scale: log}          # the counts' precision: small is noisy, large is Poisson
  N_0: {value: 40, scale: log}        # abundance at t0

# The snippets are C, as in R's pomp.
rprocess:                             # one step of the population
  method: euler
  dt: 1
  code: |
    double growth = (1 - exp(-r * dt)) * log(K / N);
    N *= exp(growth + rnorm(0, sigma * sqrt(dt)));
dmeasure: |                           # the probability of a count; a missing one tells nothing
  if (ISNA(count)) lik = give_log ? 0 : 1;
  else lik = dnbinom_mu(count, k, N, give_log);
rmeasure: |                           # a simulated count
  count = rnbinom_mu(k, N);
