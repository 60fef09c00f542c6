version: 1
description: An outbreak that starts in the first of several towns, whose people visit one another.
unit_states: [S, I, C]
unit_accumulators: [C]                # infections since the last report
unit_observations: [cases]
unit_covariates: [pop]
unit_parameters: [R0, rho, g, iota]   # a search in blocks needs a copy of each for each town
matrices: [visits]                    # visits[u][v] is the share of their time that u's people spend in v
parameters:                           # time is in weeks
  R0: {value: 1.8, scale: log}
  rho: {value: 0.4, scale: logit}     # the share of infections that is reported
  g: {value: 1, scale: log}           # how much visits matter
  iota: {value: 0.05, scale: log}     # infectious visitors from elsewhere
  gamma: {value: 1, fixed: true}      # the rate of recovery
  k: {value: 20, fixed: true}         # the reports' precision

# The snippets are C, as in R's spatPomp. U is the number of towns, and u counts them from 0.
rinit: |
  for (int u = 0; u < U; u++) {
    I[u] = u == 0 ? 10 : 0;
    S[u] = pop[u] - I[u];
    C[u] = 0;
  }
rprocess:
  method: euler
  dt: 1/4
  code: |
    double prevalence[U];
    for (int u = 0; u < U; u++) prevalence[u] = I[u] / pop[u];
    for (int u = 0; u < U; u++) {
      double away = 0;
      for (int v = 0; v < U; v++) away += visits[u][v] * prevalence[v];
      double met = prevalence[u] + g[u] * away + iota[u] / pop[u];
      double infections = rbinom(S[u], 1 - exp(-R0[u] * gamma * met * dt));
      double recoveries = rbinom(I[u], 1 - exp(-gamma * dt));
      S[u] -= infections;
      I[u] += infections - recoveries;
      C[u] += infections;
    }

# These two run for each town in turn. Its states and observations are then plain numbers.
dunit_measure: |
  lik = ISNA(cases) ? !give_log : dnbinom_mu(cases, k, rho[u] * C + 0.01, give_log);
runit_measure: |
  cases = rnbinom_mu(k, rho[u] * C + 0.01);
