# A small whole analysis, for the tests of interruptions, locks and clusters.
version: 1
seed: 3
vars: {starts: 6, particles: 64, iterations: 2}
presets:
  more: {starts: 8}
stages:
  counts: {kind: read, path: counts.csv}
  ricker: {kind: model, file: model.yaml, data: counts, time: year, t0: 0}
  starts: {kind: starts, model: ricker, n: $starts, box: {r: [0.2, 1]}}
  search: {kind: mif2, from: starts, particles: $particles, iterations: $iterations, rw_sd: 0.02, cooling: 0.5}
  loglik: {kind: pfilter, from: search, particles: 64, replicates: 2}
  aic: {kind: aic, from: [loglik]}
