version: 1
description: Daphnia in Lake Michigan, eaten or frightened by Bythotrephes (Marino et al. 2019). Time in days, biomass in mg/m³.
states: [V]
observations: [daphnia]
covariates: [season1, season2, season3, season4, predator, alive, pulse]

# The values are the published estimates. Searches take their starts from a box instead.
parameters:
  lambda1: -10.04763994                     # log birth rate: weights of the seasonal splines
  lambda2: -3.41093475
  lambda3: -1.06310127
  lambda4: 0.31538577
  kappa: {value: 32.5447325, scale: log}    # biomass at which births stop
  mu: {value: 0.04784941, scale: log}       # background mortality
  eta: {value: 0.08924933, scale: log}      # nonconsumptive effect: births lost per unit of exposure
  alpha: 0                                  # consumptive effect: attack rate
  epsilon: {value: 0.25785123, scale: log}  # environmental noise
  phi: -3.15200907                          # mean and sd of the log biomass that arrives each spring
  psi: {value: 1.6940222, scale: log}
  sigma_a: {value: 0.21907755, scale: log}  # sampling error: its variance grows with V, and with V squared
  sigma_b: {value: 0.38558873, scale: log}

# A variant can give any of these terms another form.
globals: |
  #define BASES 4
  #define SEASONAL(weights) exp(dot_product(BASES, &season1, &weights))
  #define EXPOSURE (7.601 + log(predator + 0.0005))  // 0 without predators
  #define ATTACK alpha
  #define MORTALITY mu
  #define SAMPLING_SD sqrt(sigma_a*sigma_a*V + sigma_b*sigma_b*V*V)

rinit: V = 0;

rprocess:
  method: euler
  dt: 1
  code: |
    if (V > 0) {
      double birth = SEASONAL(lambda1)*(1 - V/kappa)*(1 - eta*EXPOSURE);
      double death = ATTACK*predator + MORTALITY;
      V += V*((birth - death)*dt + epsilon*rnorm(0, sqrt(dt)));
    }
    if (pulse > 0) V += pulse*rlnorm(phi, psi);
    // A wild start can overflow. That particle is lost, and the search goes on with the others.
    if (V < 0 || alive < 1 || !R_FINITE(V)) V = 0;

# A sample cannot be negative, so a zero has the whole lower tail's probability.
dmeasure: |
  lik = daphnia == 0 ? pnorm(0, V, SAMPLING_SD, 1, give_log) : dnorm(daphnia, V, SAMPLING_SD, give_log);
rmeasure: |
  daphnia = fmax(0, rnorm(V, SAMPLING_SD));
