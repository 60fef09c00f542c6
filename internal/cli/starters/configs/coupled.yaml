# Run this with:  pompflow run pipeline.yaml
# "pompflow help KIND" lists the keys of each kind of stage.
version: 1
description: Does travel carry an infection between six towns?
seed: 1

vars: {particles: 1000, iterations: 60}
presets:
  smoke: {particles: 100, iterations: 3}     # only shows that the pipeline runs

stages:
  # Your data: a row for each town and week, the towns' sizes, and a row for each pair that people travel between.
  reports: {kind: read, path: ../data/towns.csv}
  census: {kind: read, path: ../data/census.csv}
  journeys: {kind: read, path: ../data/journeys.csv}
  towns:
    kind: model
    file: ../models/towns.yaml
    data: reports
    time: week
    t0: 0
    covariates: census
    interpolation: constant
    units: town
    matrices:
      visits: {from: journeys, row: home, column: visited, value: share}
    variants:
      travel: {}
      no_travel: {fixed: {g: 0}}

  # A block filter resamples each town by itself. Its likelihood is biased, so give every stage the same blocks.
  starts: {kind: starts, model: towns, n: 4, box: {R0: [1.2, 3], rho: [0.2, 0.7], g: [0.3, 3], iota: [0.01, 1]}}
  search: {kind: mif2, from: starts, block_size: 1, particles: $particles, iterations: $iterations, rw_sd: 0.03, cooling: 0.3}
  loglik: {kind: pfilter, from: search, block_size: 1, particles: $particles, replicates: 10}
  comparison: {kind: aic, from: loglik}

  # Does the better model look like the data?
  simulations: {kind: simulate, from: loglik, where: model == 'travel', top: 1, n: 500}
