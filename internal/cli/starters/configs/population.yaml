# Run this with:  pompflow run pipeline.yaml
# "pompflow help KIND" lists the keys of each kind of stage.
version: 1
description: Is this population regulated, or does it only drift?
seed: 1

vars: {effort: 1}
presets:
  smoke: {effort: 0.05}     # only shows that the pipeline runs
  careful: {effort: 3}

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

  # The maximum likelihood estimate of each. The box says only where to look first.
  fit:
    kind: fit
    model: growth
    box: {r: [0.05, 1], K: [20, 1000], sigma: [0.05, 1], phi: [5, 100], N_0: [10, 500]}
    effort: $effort
  aic: {kind: aic, from: fit}

  # Confidence intervals for the regulated model.
  intervals: {kind: confint, from: fit, where: model == "regulated", parameters: [r, K, sigma], effort: $effort}

  # Does the fitted model look like the data?
  simulations: {kind: simulate, from: fit, n: 500}
