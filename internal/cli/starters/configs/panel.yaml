# Run this with:  pompflow run pipeline.yaml
# "pompflow help KIND" lists the keys of each kind of stage.
version: 1
description: Do six ponds differ in their carrying capacity?
seed: 1

vars: {effort: 1}
presets:
  smoke: {effort: 0.05}     # only shows that the pipeline runs
  careful: {effort: 3}

stages:
  # Your data: a row for each pond and week. Ponds need not share their weeks.
  counts: {kind: read, path: ../data/ponds.csv}
  ponds:
    kind: model
    file: ../models/pond.yaml
    data: counts
    time: week
    t0: 0
    units: pond
    variants:
      one_capacity: {}                   # every parameter is shared
      own_capacity: {specific: [K]}      # tables have a column K[name] for each pond

  # A plain K in the box stands for every pond.
  fit: {kind: fit, model: ponds, box: {r: [0.1, 1], K: [30, 300], sigma: [0.05, 0.5]}, effort: $effort}
  comparison: {kind: aic, from: fit}
  intervals: {kind: confint, from: fit, where: model == 'own_capacity', parameters: [r, sigma], effort: $effort}
