version: 1
vars: {sd: 0.03, cooling: 0.5}
stages:
  d: {kind: read, path: lynx.csv}
  m: {kind: model, file: m.yaml, data: d, time: year, t0: first - 1}   # the file's values are the exact MLE
  K_starts: {kind: profile_design, model: m, parameter: K, values: {from: 450, to: 1400, n: 15, scale: log}}
  K_search: {kind: mif2, from: K_starts, particles: 1000, rw_sd: $sd, cooling: $cooling}
  K_loglik: {kind: pfilter, from: K_search, particles: 1000, replicates: 10}
  K_interval: {kind: profile_interval, from: K_loglik, scale: log}
