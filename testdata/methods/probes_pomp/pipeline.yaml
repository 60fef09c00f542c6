version: 1
stages:
  data: {kind: read, path: data.csv}
  model: {kind: model, file: model.yaml, data: data}
  probe:
    kind: probe
    model: model
    n: 100
    probes:
      - {mean: gappy, trim: 0.1}
      - {median: gappy}
      - {var: gappy, transform: log(x)}
      - {sd: predator}
      - {quantile: prey, probs: [0.15, 1]}
      - {period: prey, width: 1, transform: log(x)}
      - {acf: gappy, lags: [0, 5]}
      - {ccf: [prey, predator], lags: [-3, 0, 2], type: correlation}
      - {nlar: gappy, lags: 2, powers: [1, 2, 3], transform: sqrt(x)}
      - {acf: prey, lags: 1, transform: x / mean(x), name: relative}
  none: {kind: spectrum, model: model, n: 10, variables: [prey, predator], width: 4, transform: log(x)}
  linear: {kind: spectrum, model: model, n: 10, variables: [prey, predator], width: 4, transform: log(x), detrend: linear}
  quadratic: {kind: spectrum, model: model, n: 10, variables: [prey, predator], width: 4, transform: log(x), detrend: quadratic}
