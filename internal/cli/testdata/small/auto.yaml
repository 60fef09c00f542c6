# The same model, fitted with nothing to tune.
version: 1
include: {file: p.yaml, stages: [ricker]}
stages:
  fit: {kind: fit, model: ricker, box: {r: [0.2, 1]}, effort: 0.3}
  intervals: {kind: confint, from: fit, parameters: r, derived: {doubled: 2 * r}, effort: 0.3}
