version: 1
description: Do fit and confint, through the particle filter, find what the Kalman filter does?
seed: 1
vars:
  series: 50
  box: {r: [0.03, 1.7], K: [2.9, 160], sigma: [0.0073, 0.4], tau: [0.018, 0.96]}

stages:
  truth: {kind: model, file: ../cases/gompertz/model.yaml, t0: 0}
  simulated: {kind: simulate, model: truth, n: $series, times: {from: 1, to: 100}}
  series: {kind: table, from: simulated, mutate: {y: log(Y)}}
  filter: {kind: model, file: ../cases/gompertz/model.yaml, data: series, datasets: sim, t0: 0}
  kalman: {kind: model, file: exact.yaml, data: series, datasets: sim, t0: 0}

  filter_fit: {kind: fit, model: filter, box: $box}
  kalman_fit: {kind: fit, model: kalman, box: $box}
  reached: {kind: loglik, from: filter_fit, model: kalman}
  filter_intervals: {kind: confint, from: filter_fit}
  kalman_intervals: {kind: confint, from: kalman_fit}
