version: 1
description: Gompertz growth of log counts, driven by habitat and weather, after Dennis et al. (2006) and Leatherman (2016).
states: [x]
observations: [log_count]
covariates: [canopy, forage, april, june, august, october, december]
parameters:
  beta0: -1
  # A variant frees the coefficients that it needs.
  beta_canopy: {value: 0, fixed: true}
  beta_forage: {value: 0, fixed: true}
  beta_april: {value: 0, fixed: true}
  beta_june: {value: 0, fixed: true}
  beta_august: {value: 0, fixed: true}
  beta_october: {value: 0, fixed: true}
  beta_december: {value: 0, fixed: true}
  c: {value: 0.9, scale: {between: [-1, 1]}}   # near 1, density dependence is weak
  ssq: {value: 0.05, scale: log}               # variance of the process noise
  tsq: {value: 0.01, scale: log}               # variance of the observation error
globals: |
  #define GROWTH exp(beta0 + dot_product(7, &beta_canopy, &canopy))
linear_gaussian:
  # The stationary law, with the covariates frozen at their first values.
  initial: {mean: GROWTH/(1 - c), variance: ssq/(1 - c*c)}
  transition: {mean: GROWTH + c*x, variance: ssq}
  observation: {mean: x, variance: tsq}
