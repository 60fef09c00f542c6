# Dynamics that an smap stage has learnt. Give it that stage's `steps` table as data, with `t0: first`.
# After Clark et al. (2022), Ecosphere 13:e4328. docs/studies/smap_filter.md shows how variants swap the macros.
version: 1
description: Dynamics learnt by an S-map, with constant process noise, colonisation and Tobit observation.
states: [x, m]                                        # abundance after and before the process noise
observations: [y]
covariates: [intercept, slope]
parameters:
  obs_k: {value: 0.15, scale: log}                    # observation sd over abundance
  proc_s: {value: 0.1, scale: log}                    # sd of the process noise
  col_p: {value: 0.2, scale: logit, fixed: true}      # chance that an empty site is colonised in a step
  col_A: {value: 0.1, scale: log, fixed: true}        # colonists number |N(0, col_A²)|
globals: |
  #define MAP intercept + slope * x
  #define NOISE proc_s * norm_rand()
  // The floor assumes that abundances are of order 1.
  #define OBS_SD(x) fmax(0.01, obs_k * (x))
  #define START fmax(0, rnorm(y, OBS_SD(y)))
rinit: |
  x = m = START;
rprocess:
  method: discrete
  code: |
    m = x > 0 ? fmax(0, MAP) : 0;
    if (m == 0 && unif_rand() < col_p) m = fabs(rnorm(0, col_A));
    x = m > 0 ? fmax(0, m + (NOISE)) : 0;
dmeasure: |
  // A zero stands for any reading at or below zero (a Tobit model).
  if (ISNA(y)) lik = give_log ? 0 : 1;
  else if (y > 0) lik = dnorm(y, x, OBS_SD(x), give_log);
  else lik = pnorm(0, x, OBS_SD(x), 1, give_log);
rmeasure: |
  y = fmax(0, rnorm(x, OBS_SD(x)));
