# The Ricker map with shocks that arrive at random times within a step, and fade until its end.
# After Clark et al. (2022), Ecosphere 13:e4328. docs/studies/smap_filter.md shows how variants swap the macros.
version: 1
description: Ricker map with shocks in continuous time, colonisation and Tobit observation.
states: [x, m]                                        # abundance after and before the process noise
observations: [y]
parameters:
  obs_k: {value: 0.15, scale: log}                    # observation sd over abundance
  proc_s: {value: 0.1, scale: log}                    # sd of a shock
  proc_wait: {value: 1, scale: log, fixed: true}      # mean time between shocks
  proc_recovery: {value: 1.2, scale: log, fixed: true} # rate at which they fade
  col_p: {value: 0.2, scale: logit, fixed: true}      # chance that an empty site is colonised in a step
  col_A: {value: 0.1, scale: log, fixed: true}        # colonists number |N(0, col_A²)|
  r: {value: 1.2, scale: log, fixed: true}            # growth rate
  K: {value: 1, scale: log, fixed: true}              # carrying capacity
globals: |
  double shocks(double wait, double recovery) {
    double sum = 0;
    for (int left = rpois(1 / wait); left > 0; left--) sum += norm_rand() * exp(-recovery * unif_rand());
    return sum;
  }
  #define MAP x * exp(r * (1 - x / K))
  #define NOISE proc_s * shocks(proc_wait, proc_recovery)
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
