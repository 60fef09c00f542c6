version: 1
description: A benchmark without biology, in which Daphnia follows an AR(2) process from one tow to the next.
states: [V, V_before]
observations: [daphnia]

parameters:
  a1: 1
  a2: 0
  epsilon: {value: 1, scale: log}
  V_0: {value: 1, scale: log}
  sigma_a: {value: 1, scale: log}
  sigma_b: {value: 1, scale: log}

globals: |
  #define SAMPLING_SD sqrt(sigma_a*sigma_a*V + sigma_b*sigma_b*V*V)

rinit: V = V_before = V_0;

rprocess:
  method: onestep
  code: |
    double next = fmax(1e-8, a1*V + a2*V_before + rnorm(0, epsilon));
    V_before = V;
    V = next;

dmeasure: |
  lik = daphnia == 0 ? pnorm(0, V, SAMPLING_SD, 1, give_log) : dnorm(daphnia, V, SAMPLING_SD, give_log);
rmeasure: |
  daphnia = fmax(0, rnorm(V, SAMPLING_SD));
