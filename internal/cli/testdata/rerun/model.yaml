version: 1
description: Ricker growth.
states: [N]
observations: [count]
parameters:
  r: {value: 0.5, scale: log}
  K: {value: 10, scale: log}
  tau: {value: 0.2, scale: log}
  N_0: {value: 5, fixed: true}
rprocess:
  method: discrete
  code: |
    N *= exp(r * (1 - N / K) + rnorm(0, 0.15));
dmeasure: |
  lik = dlnorm(count, log(N), tau, give_log);
rmeasure: |
  count = rlnorm(log(N), tau);
