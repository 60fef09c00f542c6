# Run this with:  pompflow run pipeline.yaml
# "pompflow help KIND" lists the keys of each kind of stage.
version: 1
description: An outbreak in a school, fitted first as differential equations and then one event at a time.
seed: 1

vars: {effort: 1}
presets:
  smoke: {effort: 0.05}     # only shows that the pipeline runs
  careful: {effort: 3}

stages:
  # Your data: a column of days and a column of new cases.
  reports: {kind: read, path: ../data/school.csv}
  school: {kind: model, file: ../models/school.yaml, data: reports, time: day, t0: 0}

  # The differential equations have an exact likelihood, so this takes a moment.
  ode_fit: {kind: fit, model: school, skeleton: true, box: {beta: [0.3, 2], rho: [0.2, 0.9], k: [2, 50]}}
  path: {kind: trajectory, from: ode_fit, times: {from: 0, to: 40, by: 0.25}}

  # The stochastic twin starts from there. AIC says whether its process noise is needed.
  stochastic_fit: {kind: fit, from: ode_fit, effort: $effort}
  comparison: {kind: aic, from: [ode_fit, stochastic_fit]}
  intervals: {kind: confint, from: stochastic_fit, parameters: [beta, rho], derived: {R0: beta / gamma}, effort: $effort}
