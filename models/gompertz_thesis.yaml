version: 1
description: The model of gompertz.yaml, in the parameters and at the start from which Leatherman (2016) searched.
states: [x]
observations: [y]
covariates: [w]
parameters:
  beta0: 1
  beta1: 0.1
  eta: 0.1
  # The thesis meant these to start at 1, but passed 1 as their logs.
  ssq: {value: 2.718281828459045, scale: log}
  tsq: {value: 2.718281828459045, scale: log}
globals: |
  #define C (2*exp(-exp(eta)) - 1)
linear_gaussian:
  initial: {mean: exp(beta0 + beta1*w)/(1 - C), variance: ssq/(1 - C*C)}
  transition: {mean: exp(beta0 + beta1*w) + C*x, variance: ssq}
  observation: {mean: x, variance: tsq}
