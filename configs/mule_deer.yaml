# Gompertz models of mule deer counts. See docs/studies/mule_deer.md.
version: 1
description: Density dependence, observation error and covariates in 24 years of mule deer counts.
seed: 2016
outputs: ../outputs
vars: {starts: 200, profile_points: 101, profile_starts: 20, resamples: 500}
presets:
  smoke: {starts: 8, profile_points: 11, profile_starts: 4, resamples: 10}

stages:
  counts: {kind: read, path: ../data/mule_deer.csv}
  observations: {kind: table, from: counts, mutate: {log_count: log(count)}}

  # A year's covariates drive the step into that year, and a step reads covariates at its start.
  # So they are dated a year early. No step starts in the last year, which needs a row but no values.
  last_year: {kind: table, from: counts, summarise: {year: max(year)}}
  drivers:
    kind: table
    from: counts
    steps:
      - mutate: {year: year - 1}
      - stack: last_year

  # gss has observation error; gpn has process noise only.
  deer:
    kind: model
    file: ../models/mule_deer.yaml
    data: observations
    time: year
    t0: first - 1
    covariates: drivers
    variants:
      gpn: {fixed: {tsq: 0}}
      gss: {}
      gpn_canopy: {free: beta_canopy, fixed: {tsq: 0}}
      gss_canopy: {free: beta_canopy}
      gpn_all:
        free: &all [beta_canopy, beta_forage, beta_april, beta_june, beta_august, beta_october, beta_december]
        fixed: {tsq: 0}
      gss_all: {free: *all}

  starts:
    kind: starts
    model: deer
    n: $starts
    box: &box
      beta0: [-3, 2]
      beta_canopy: [-0.03, 0.03]
      beta_forage: [-0.2, 0.2]
      beta_april: [-1, 1]
      beta_june: [-1, 1]
      beta_august: [-1, 1]
      beta_october: [-1, 1]
      beta_december: [-1, 1]
      c: [-0.5, 0.99]
      ssq: [0, 0.1]
      tsq: [0, 0.1]
  fit: {kind: optimize, from: starts}
  aic: {kind: aic, from: fit.best}

  # Profiles of the model with canopy and observation error, searched from around each of its maxima.
  c_design: &design
    kind: profile_design
    from: fit.maxima
    where: model == 'gss_canopy'
    n: $profile_starts
    box: {ssq: [0, 0.1], tsq: [0, 0.1]}
    width: {beta0: 1, beta_canopy: 0.02, c: 1}
    parameter: c
    values: {from: 0.1, to: 0.98, n: $profile_points}
  canopy_design:
    <<: *design
    parameter: beta_canopy
    values: {from: -0.2, to: 0.2, n: $profile_points}
  ssq_design:
    <<: *design
    parameter: ssq
    values: {from: 0.001, to: 0.4, n: $profile_points, scale: log}
  tsq_design:
    <<: *design
    parameter: tsq
    values: {from: 0.0001, to: 0.3, n: $profile_points, scale: log}
  profiles: {kind: optimize, from: [c_design, canopy_design, ssq_design, tsq_design]}
  intervals: {kind: profile_interval, from: profiles.best, method: cutoff}

  # The profile of c again, with one short Nelder-Mead search at each value, as in the thesis.
  one_start_design:
    kind: profile_design
    model: deer
    where: model == 'gss_canopy'
    parameter: c
    values: {from: 0.1, to: 0.98, n: $profile_points}
    box: {beta0: 1, beta_canopy: 0.1, ssq: 1, tsq: 1}
  one_start: {kind: optimize, from: one_start_design, method: nelder_mead, max_evaluations: 500, rough: true}

  # A parametric bootstrap of the model with canopy alone.
  resamples: {kind: simulate, from: fit.best, where: model == 'gpn_canopy', n: $resamples}
  resampled:
    kind: model
    file: ../models/mule_deer.yaml
    data: resamples
    datasets: dataset
    time: year
    t0: first - 1
    covariates: drivers
    variants:
      gpn_canopy_resampled: {free: beta_canopy, fixed: {tsq: 0}}
  resample_starts: {kind: starts, model: resampled, n: 8, box: *box}
  refit: {kind: optimize, from: resample_starts}
  bootstrap:
    kind: table
    from: refit.estimates
    summarise:
      median: median(estimate)
      lower: quantile(estimate, 0.025)
      upper: quantile(estimate, 0.975)
    by: parameter

  # Figures.
  filtered: {kind: loglik, from: fit.best, where: "in(model, 'gss', 'gss_canopy', 'gss_all')", terms: true}
  forecasts:
    kind: table
    from: filtered.terms
    mutate:
      forecast: exp(log_count_mean)
      lower: exp(log_count_mean - 1.96*sqrt(log_count_variance))
      upper: exp(log_count_mean + 1.96*sqrt(log_count_variance))
  forecast_figure:
    kind: plot
    from: forecasts
    x: year
    facet_by: model
    layers:
      - {mark: band, y_min: lower, y_max: upper, label: 95% interval}
      - {mark: line, y: forecast, label: forecast from the years before}
      - {mark: points, from: counts, y: count, color: black, label: count}
    y_axis: {label: Count, log: true}
  profile_curves:
    kind: table
    from: profiles.best
    steps:
      - pivot_longer: [c, beta_canopy, ssq, tsq]
      - filter: name == profiled
      - mutate: {delta: loglik - max(loglik)}
  profile_figure:
    kind: plot
    from: profile_curves
    facet_by: profiled
    free: both
    columns: 2
    layers:
      - {mark: line, x: value, y: delta}
      - {mark: hline, y: -1.92, color: black, dashed: true, label: 95% limit}
    y_axis: Profile log-likelihood less its maximum
  jagged_figure:
    kind: plot
    x: c
    y: loglik
    layers:
      - {mark: line, from: one_start, color: orange, label: one Nelder-Mead search}
      - {mark: line, from: profiles.best, where: profiled == 'c', color: blue, label: best of many searches}
    caption: The jagged profile of c comes from the optimiser.
