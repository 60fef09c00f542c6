version: 1
states: [x]
observations: [y]
parameters:
  a: 1
  c: {value: 0.5, scale: {between: [-1, 1]}}
  sigma: {value: 0.2, scale: log}
  tau: {value: 0.2, fixed: true}
linear_gaussian:
  initial: {mean: 2, variance: 0.1}
  transition: {mean: a + c * x, variance: sigma * sigma}
  observation: {mean: x, variance: tau * tau}
