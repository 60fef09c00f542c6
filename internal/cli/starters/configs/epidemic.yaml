# Run this with:  pompflow run pipeline.yaml
# "pompflow help KIND" lists the keys of each kind of stage.
version: 1
description: The basic reproduction number of an outbreak, from weekly case reports.
seed: 1

vars: {starts: 8, iterations: 60, particles: 1000, points: 15}
presets:
  smoke: {starts: 2, iterations: 5, particles: 100, points: 5}
  careful: {starts: 30, iterations: 200, particles: 5000, points: 30}

stages:
  # Your data: a CSV file or a spreadsheet with a column of weeks and a column of cases.
  reports: {kind: read, path: ../data/cases.csv}
  sir: {kind: model, file: ../models/sir.yaml, data: reports, time: week, t0: 0}

  # Search for the maximum likelihood, from starts spread over a broad box.
  starts: {kind: starts, model: sir, n: $starts, box: {R0: [1.2, 4], rho: [0.1, 0.9], k: [2, 50]}}
  search: {kind: mif2, from: starts, iterations: $iterations, particles: $particles, rw_sd: 0.04, cooling: 0.2}

  # Score where each search ended, and the winner afresh.
  loglik: {kind: pfilter, from: search, particles: $particles, replicates: 10}
  best: {kind: pfilter, from: loglik, top: 1, particles: $particles, replicates: 40}
  aic: {kind: aic, from: best}

  # A confidence interval for R0: hold it at each value, and search over the rest.
  R0_starts: {kind: profile_design, from: best, parameter: R0, values: {from: 1.6, to: 2.1, n: $points}}
  R0_search: {kind: mif2, from: R0_starts, iterations: $iterations, particles: $particles, rw_sd: 0.04, cooling: 0.2}
  R0_loglik: {kind: pfilter, from: R0_search, particles: $particles, replicates: 10}
  R0_interval: {kind: profile_interval, from: R0_loglik}

  # Does the fitted model look like the data?
  simulations: {kind: simulate, from: best, n: 500}
