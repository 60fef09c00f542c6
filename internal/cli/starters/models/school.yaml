version: 1
description: An outbreak in a boarding school, with a share of its infections reported each day.
states: [S, I, C]
accumulators: [C]                     # infections since the last report
observations: [cases]
parameters:                           # time is in days
  beta: {value: 0.7, scale: log}      # the rate of transmission
  gamma: {value: 0.3, fixed: true}    # the rate of recovery
  rho: {value: 0.7, scale: logit}     # the share of infections that is reported
  k: {value: 10, scale: log}          # the reports' precision: small is noisy, large is Poisson
  N: {value: 400, fixed: true}

rinit: |
  S = N - 3;
  I = 3;
  C = 0;

# Without process noise: DX is the rate of change of state X.
skeleton:
  method: vectorfield
  code: |
    double infection = beta * S * I / N;
    DS = -infection;
    DI = infection - gamma * I;
    DC = infection;

# With it: the same rates, as events that happen to one pupil at a time.
rprocess:
  method: gillespie
  events:
    infection: {rate: rate = beta * S * I / N;, change: {S: -1, I: 1, C: 1}}
    recovery: {rate: rate = gamma * I;, change: {I: -1}}

dmeasure: |                           # 0.01 allows for a stray report when nobody was infected
  lik = ISNA(cases) ? !give_log : dnbinom_mu(cases, k, rho * C + 0.01, give_log);
rmeasure: |
  cases = rnbinom_mu(k, rho * C + 0.01);
