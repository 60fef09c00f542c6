version: 1
seed: 1
stages:
  survey: {kind: read, path: counts.csv}
  pop:
    kind: model
    file: model.yaml
    data: survey
    time: year
    t0: 0
    variants:
      free: {}
      slow: {fixed: {r: 0.1, tau: 0.3}}
  starts: {kind: starts, model: pop, n: 2, box: {r: [0.1, 1], K: [5, 20]}}
  search: {kind: mif2, from: starts, particles: 32, iterations: 2, rw_sd: {r: 0.1, K: 0.1}}
  loglik: {kind: pfilter, from: search, particles: 32, replicates: 2}
  aic: {kind: aic, from: loglik}
  design: {kind: profile_design, model: pop, where: model == 'free', parameter: K, values: [8, 10]}
  profile: {kind: mif2, from: design, particles: 32, iterations: 2}
  sims: {kind: simulate, model: pop}
