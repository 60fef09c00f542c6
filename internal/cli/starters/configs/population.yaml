# Run this with:  pompflow run pipeline.yaml
# "pompflow help KIND" lists the keys of each kind of stage.
version: 1
description: Is this population regulated, or does it only drift?
seed: 1

vars: {starts: 8, iterations: 100, particles: 1000}
presets:
  smoke: {starts: 2, iterations: 5, particles: 100}
  careful: {starts: 30, iterations: 200, particles: 5000}

stages:
  # Your data: a CSV file or a spreadsheet with a column of times and a column of counts.
  counts: {kind: read, path: ../data/counts.csv}

  # Two rival models, made from one file.
  growth:
    kind: model
    file: ../models/growth.yaml
    data: counts
    time: year
    t0: first
    variants:
      regulated: {}
      drifting: {fixed: {r: 0, K: 1}}

  # Search for the maximum likelihood, from starts spread over a broad box.
  starts:
    kind: starts
    model: growth
    n: $starts
    box: {r: [0.05, 1], K: [20, 1000], sigma: [0.05, 1], phi: [5, 100], N_0: [10, 500]}
  search:
    kind: mif2
    from: starts
    iterations: $iterations
    particles: $particles
    rw_sd: {r: 0.03, K: 0.03, sigma: 0.03, phi: 0.03, N_0: ivp(0.2)}
    cooling: 0.4

  # Score where each search ended, score the winners afresh, and compare the models.
  loglik: {kind: pfilter, from: search, particles: $particles, replicates: 10}
  best: {kind: pfilter, from: loglik, top: 1, particles: $particles, replicates: 40}
  aic: {kind: aic, from: best}

  # Does the fitted model look like the data?
  simulations: {kind: simulate, from: best, n: 500}
