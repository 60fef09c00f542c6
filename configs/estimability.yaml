# Can a Gompertz model's parameters be estimated from a short series? See docs/studies/estimability.md.
version: 1
description: Leatherman's (2016) simulation study of Gompertz models, with one start and with many.
seed: 2016
outputs: ../outputs
vars:
  series: 1000        # for each value of c
  other_series: 200   # for each setting of the other factors
  starts: 20
presets:
  paper: {other_series: 1000}
  smoke: {series: 6, other_series: 3, starts: 3}

stages:
  covariate: {kind: read, path: ../data/estimability_covariate.csv}

  # One factor moves at a time. An effect is the change in abundance for one sd of the covariate.
  vary_c: {kind: grid, columns: {factor: c, setting: [-0.9, -0.5, 0, 0.5, 0.9]}}
  vary_length: {kind: grid, columns: {factor: length, setting: [10, 30, 60, 100]}}
  vary_effect: {kind: grid, columns: {factor: effect, setting: [-0.5, -0.2, 0.2, 0.5]}}
  vary_abundance: {kind: grid, columns: {factor: abundance, setting: [100, 1000]}}
  vary_tsq: {kind: grid, columns: {factor: tsq, setting: [0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.45, 0.5]}}
  scenarios:
    kind: table
    from: [vary_c, vary_length, vary_effect, vary_abundance, vary_tsq]
    mutate:
      id: concat(factor, '=', setting)
      length: "factor == 'length' ? setting : 30"
      effect: "factor == 'effect' ? setting : 0.2"
      abundance: "factor == 'abundance' ? setting : 1000"
      level: log(abundance)
      beta1: log(log(abundance*(1 + effect))/level)
      c: "factor == 'c' ? setting : -0.5"
      ssq: 0.5
      tsq: "factor == 'tsq' ? setting : 0.5"

  # Every series starts exactly at its level.
  generator:
    kind: model
    file: ../models/gompertz.yaml
    t0: 1
    covariates: covariate
    variants:
      truth: {linear_gaussian: {initial: {mean: level, variance: 0}}}
  c_series:
    kind: simulate
    from: scenarios
    model: generator
    where: factor == 'c'
    n: $series
    times: {from: 1, to: 30}
  other_series:
    kind: simulate
    from: scenarios
    model: generator
    where: factor != 'c'
    n: $other_series
    times: {from: 1, to: 100}
  series:
    kind: table
    from: [c_series, other_series]
    steps:
      - filter: time <= length
      - select: [dataset, time, x, y]

  # gss has observation error. gpn has none, and is given the true states; wrong is gpn given the observations.
  models:
    kind: model
    file: ../models/gompertz.yaml
    data: series
    datasets: dataset
    t0: 1
    covariates: covariate
    variants:
      gss: {}
      gpn: {fixed: {tsq: 0}, columns: {y: x}}
      wrong: {fixed: {tsq: 0}}
  # The maxima that are hardest to find have little process noise, c near -1 or 1, and any beta1.
  # So c is spread on its estimation scale, which crowds the starts towards both ends.
  gss_starts:
    kind: starts
    model: models
    where: model == 'gss'
    n: $starts
    method: sobol
    box: {beta1: [-0.9, 0.9], ssq: [0, 0.05], tsq: [0, 1]}
    width: {c: 5}
  gpn_starts: {kind: starts, model: models, where: model != 'gss', n: 2, method: sobol, box: {c: [-0.9, 0.9]}}
  fit: {kind: optimize, from: [gss_starts, gpn_starts], tolerance: 1e-6}
  first_fit: {kind: table, from: fit.best, steps: [{filter: model == 'gss'}, {head: 1}]}
  example: {kind: pfilter, from: first_fit, predictions: true, description: The fit to the first of the simulated series.}

  # The thesis's way: one Nelder-Mead search, cut short. Its gpn takes the first covariate to be 1.
  thesis_models:
    kind: model
    file: ../models/gompertz_thesis.yaml
    data: series
    datasets: dataset
    t0: 1
    covariates: covariate
    variants:
      gss_thesis: {}
      gpn_thesis:
        fixed: {tsq: 0}
        columns: {y: x}
        linear_gaussian: {initial: {mean: exp(beta0 + beta1)/(1 - C)}}
  thesis_fit: {kind: optimize, model: thesis_models, method: nelder_mead, max_evaluations: 500, rough: true}
  # This simplex method gets further in 500 evaluations than the thesis's did, so a shorter search is shown too.
  short_fit: {kind: optimize, model: thesis_models, where: model == 'gss_thesis', method: nelder_mead, max_evaluations: 200, rough: true}
  short_estimates: {kind: table, from: short_fit.best, mutate: {model: "'gss_short'"}}
  thesis_estimates:
    kind: table
    from: [thesis_fit.best, short_estimates]
    mutate: {c: 2*exp(-exp(eta)) - 1, level: exp(beta0)/(1 - c)}

  truths:
    kind: table
    from: [c_series.datasets, other_series.datasets]
    steps:
      - mutate: {beta0: log((1 - c)*level)}
      - select: [dataset, factor, setting, beta0, beta1, c, ssq, tsq]
      - {pivot_longer: [beta0, beta1, c, ssq, tsq], names_to: parameter, values_to: truth}
  estimates:
    kind: table
    from: [fit.best, thesis_estimates]
    steps:
      - mutate:
          beta0: coalesce(beta0, log((1 - c)*level))
          on_boundary: "!is_na(boundary)"
          zero_variance: on_boundary && (contains(boundary, 'ssq') || contains(boundary, 'tsq'))
      - select: [model, dataset, loglik, converged, on_boundary, zero_variance, beta0, beta1, c, ssq, tsq]
      - {pivot_longer: [beta0, beta1, c, ssq, tsq], names_to: parameter, values_to: estimate}
      - filter: is_finite(estimate) && (parameter != 'tsq' || starts_with(model, 'gss'))
      - {join: truths, by: [dataset, parameter]}
  summary:
    kind: table
    from: estimates
    steps:
      - summarise:
          series: n()
          mean: mean(estimate)
          mean_se: sd(estimate)/sqrt(n())
          bias: mean(estimate - truth)
          sd: sd(estimate)
          q2.5: quantile(estimate, 0.025)
          q25: quantile(estimate, 0.25)
          median: median(estimate)
          q75: quantile(estimate, 0.75)
          q97.5: quantile(estimate, 0.975)
          negative: mean(estimate < 0)
          on_boundary: mean(on_boundary)
          zero_variance: mean(zero_variance)
          not_converged: mean(!converged)
        by: [factor, parameter, model, setting, truth]
      - sort: [factor != 'c', factor, parameter != 'c', parameter, model, setting]

  # Figures.
  sign_figure:
    kind: plot
    from: estimates
    where: factor == 'c' && parameter == 'c' && in(model, 'gss_short', 'gss_thesis', 'gss', 'gpn')
    facet_by: [model, setting]
    layers:
      - {mark: histogram, x: estimate, bins: 25}
      - {mark: vline, x: truth, color: red, label: true c}
    x_axis: Estimate of c
    caption: One search that is cut short (gss_thesis, gss_short) leaves estimates on the negative side. Many starts (gss) do not.
  box_figure:
    foreach: {factor: [c, length, effect, abundance, tsq]}
    kind: plot
    from: estimates
    where: "factor == '${factor}' && !in(model, 'gpn_thesis', 'gss_short')"
    facet_by: [parameter, model]
    free: y
    x: setting
    layers:
      - {mark: box, y: estimate}
      - {mark: points, y: truth, color: red, label: truth}
    x_axis: $factor
