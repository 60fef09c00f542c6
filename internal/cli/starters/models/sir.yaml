version: 1
description: An outbreak in a closed population, with a share of its infections reported each week.
states: [S, I, R, C]
accumulators: [C]                     # infections since the last report
observations: [cases]                 # a column of the data
parameters:                           # time is in weeks
  R0: {value: 1.8, scale: log}
  gamma: {value: 1, fixed: true}      # the rate of recovery
  rho: {value: 0.3, scale: logit}     # the share of infections that is reported
  k: {value: 20, scale: log}          # the reports' precision: small is noisy, large is Poisson
  N: {value: 20000, fixed: true}
  I0: {value: 10, fixed: true}        # infected at t0

# The snippets are C, as in R's pomp.
rinit: |
  S = N - I0;
  I = I0;
  R = 0;
  C = 0;
rprocess:
  method: euler
  dt: 1/7
  code: |
    double infections = rbinom(S, 1 - exp(-R0 * gamma * I / N * dt));
    double recoveries = rbinom(I, 1 - exp(-gamma * dt));
    S -= infections;
    I += infections - recoveries;
    R += recoveries;
    C += infections;
dmeasure: |                           # 0.01 allows for a stray report when nobody was infected
  if (ISNA(cases)) lik = give_log ? 0 : 1;
  else lik = dnbinom_mu(cases, k, rho * C + 0.01, give_log);
rmeasure: |
  cases = rnbinom_mu(k, rho * C + 0.01);
