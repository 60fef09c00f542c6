version: 1
seed: 1
stages:
  counts: {kind: read, path: counts.csv}
  logs: {kind: table, from: counts, mutate: {y: log(count)}}
  gompertz: {kind: model, file: model.yaml, data: logs, time: year, t0: 0}
  starts: {kind: starts, model: gompertz, n: 2, box: {c: [0.3, 0.7]}}
  search: {kind: mif2, from: starts, particles: 32, iterations: 2, rw_sd: 0.02}
  filter: {kind: pfilter, from: search, particles: 64, replicates: 2}
  exact: {kind: loglik, from: search}
  chain: {kind: pmcmc, model: gompertz, chains: 1, iterations: 20, hold: [a, sigma], priors: {c: {uniform: [-1, 1]}}}
  aic: {kind: aic, from: [filter]}
