version: 1
description: Gompertz growth of a log abundance with one covariate, in parameters that suit a search.
states: [x]
observations: [y]
covariates: [w]
parameters:
  # The stationary mean at w = 0. The data pin it down whatever c is, which is not so of the intercept.
  level: 6.9
  beta1: {value: 0, scale: {between: [-1, 1]}}
  c: {value: 0, scale: {between: [-0.9999, 0.9999]}}
  ssq: {value: 0.5, scale: log}   # variance of the process noise
  tsq: {value: 0.5, scale: log}   # variance of the observation error
linear_gaussian:
  initial: {mean: level*exp(beta1*w), variance: ssq/(1 - c*c)}
  transition: {mean: (1 - c)*level*exp(beta1*w) + c*x, variance: ssq}
  observation: {mean: x, variance: tsq}
