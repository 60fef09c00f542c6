version: 1
description: The Gompertz model of testdata/cases on the log scale, where the Kalman filter gives its likelihood.
states: [x]
observations: [y]
parameters:
  r: {value: 0.2, scale: log}
  K: {value: 25, scale: log}
  sigma: {value: 0.15, scale: log}
  tau: {value: 0.12, scale: log}
  X_0: {value: 8, fixed: true}
linear_gaussian:
  initial: {mean: log(X_0), variance: 0}
  transition: {mean: exp(-r)*x + (1 - exp(-r))*log(K), variance: sigma*sigma}
  observation: {mean: x, variance: tau*tau}
