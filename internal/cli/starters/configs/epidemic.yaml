# Run this with:  pompflow run pipeline.yaml
# "pompflow help KIND" lists the keys of each kind of stage.
version: 1
description: The basic reproduction number of an outbreak, from weekly case reports.
seed: 1

vars: {effort: 1}
presets:
  smoke: {effort: 0.05}     # only shows that the pipeline runs
  careful: {effort: 3}

stages:
  # Your data: a CSV file or a spreadsheet with a column of weeks and a column of cases.
  reports: {kind: read, path: ../data/cases.csv}
  sir: {kind: model, file: ../models/sir.yaml, data: reports, time: week, t0: 0}

  # The maximum likelihood estimate. The box says only where to look first.
  fit: {kind: fit, model: sir, box: {R0: [1.2, 4], rho: [0.1, 0.9], k: [2, 50]}, effort: $effort}

  # Confidence intervals for the parameters, and for the share that must be immune to prevent an outbreak.
  intervals: {kind: confint, from: fit, derived: {herd_immunity: 1 - 1 / R0}, effort: $effort}

  # Does the fitted model look like the data?
  simulations: {kind: simulate, from: fit, n: 500}
