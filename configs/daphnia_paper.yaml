version: 1
description: All of Marino et al. (2019), with eleven models, two profiles, effect sizes, five figures and the sensitivity checks.
include: daphnia.yaml    # a stage or variable here replaces its namesake there
outputs: ../outputs

vars:
  search_sd: {default: 0.04, lambda1: 0.1, lambda2: 0.1, lambda3: 0.1, lambda4: 0.1, phi: 0.08, alpha: 0.002,
              s1: 0.1, s2: 0.1, s3: 0.1, s4: 0.1}
  refine_sd: {default: 0.015, eta: 0.03, mu: 0.02, lambda1: 0.05, lambda2: 0.03, lambda4: 0.025, phi: 0.025, alpha: 0.0005,
              s1: 0.05, s2: 0.05, s3: 0.05, s4: 0.05}
  polish_sd: {default: 0.005, epsilon: 0.003, eta: 0.007, mu: 0.01, lambda1: 0.04, lambda2: 0.014, lambda4: 0.012, phi: 0.009, alpha: 0.0002,
              s1: 0.025, s2: 0.025, s3: 0.025, s4: 0.025}
  kappa_profile: {from: 16, to: 80, n: 15, scale: log}
  simulations: 10000

presets:
  smoke: {simulations: 100}
  paper: {kappa_profile: {from: 16, to: 80, n: 50, scale: log}}

stages:
  # Further covariates: a copepod treated as the predator is, and the predator's departure from its usual season.
  others_sampled:
    kind: table
    from: sampled
    mutate:
      limnocalanus: "coalesce(limnocalanus_male + limnocalanus_female, winter ? 0 : NA)"
      daphnia: "coalesce(daphnia, winter ? 0 : NA)"
  others_daily: {kind: interpolate, from: others_sampled, time: day, columns: [limnocalanus, daphnia]}
  limnocalanus: {kind: smooth, from: others_daily, time: day, columns: [limnocalanus], method: geometric_mean, window: 45, offset: 0.0005, ends: 0}
  dated:
    kind: table
    from: limnocalanus
    steps:
      - select: [day, limnocalanus, daphnia]
      - join: covariates
      - mutate: {year: 1994 + floor(day / 365), day_of_year: day % 365 + 1}
  usual: {kind: loess, from: dated, x: day_of_year, y: predator, span: 0.25, name: usual}
  other_covariates:
    kind: table
    from: usual
    steps:
      - mutate: {anomaly: predator - usual}
      - select: [day, year, day_of_year, limnocalanus, anomaly]

  # Five more mechanisms. Their rows go through the same searches as those of the first four.
  rivals:
    kind: model
    file: ../models/daphnia.yaml
    data: observations
    time: day
    t0: 0
    covariates: [covariates, other_covariates]
    variants:
      limnocalanus: {fixed: {alpha: 0}, columns: {predator: limnocalanus}}
      anomaly: {fixed: {alpha: 0}, columns: {predator: anomaly}, define: {EXPOSURE: (0.163 + log(predator + 0.85))}}
      seasonal_mortality: {fixed: {alpha: 0, eta: 0, mu: 0}, parameters: {s1: -3, s2: -3, s3: -3, s4: -3}, define: {MORTALITY: SEASONAL(s1)}}
      seasonal_attack: {fixed: {alpha: 0, eta: 0}, parameters: {s1: -3, s2: -3, s3: -3, s4: -3}, define: {ATTACK: SEASONAL(s1)}}
      type_2: {fixed: {eta: 0}, parameters: {h: {value: 0.1, scale: log}}, define: {ATTACK: alpha/(1 + alpha*h*V)}}
  starts:
    kind: starts
    model: [daphnia, rivals]
    where: $models
    n: $starts
    box: {lambda1: [-11, 11], lambda2: [-11, 11], lambda3: [-11, 11], lambda4: [-11, 11], kappa: [5, 1000],
          mu: [0.001, 1], eta: [0.0001, 1], alpha: [-0.1, 0.1], epsilon: [0.001, 1], phi: [-10, 0], psi: [0.001, 10],
          sigma_a: [0.001, 2], sigma_b: [0.001, 2], s1: [-8, 0], s2: [-8, 0], s3: [-8, 0], s4: [-8, 0], h: [0.001, 1]}

  # Two statistical benchmarks.
  monthly: {kind: table, from: observations, mutate: {month: month(date)}}
  monthly_mean: {kind: model, file: ../models/daphnia_monthly.yaml, data: monthly, time: day}
  monthly_starts: {kind: starts, model: monthly_mean, n: 20, width: 2}
  monthly_fit: {kind: optimize, from: monthly_starts}
  ar2: {kind: model, file: ../models/daphnia_ar2.yaml, data: observations, time: day, t0: 0}
  ar2_starts:
    kind: starts
    model: ar2
    n: $starts
    box: {a1: [-1, 2], a2: [-1, 1], epsilon: [0.1, 10], V_0: [0.001, 1], sigma_a: [0.001, 2], sigma_b: [0.001, 2]}
  ar2_search: {kind: mif2, from: ar2_starts, particles: $polish_particles, iterations: 100, rw_sd: {default: 0.02, V_0: ivp(0.2)}, cooling: 0.3}
  ar2_loglik: {kind: pfilter, from: ar2_search, particles: $polish_particles, replicates: $filters}
  ar2_best: {kind: pfilter, from: ar2_loglik, top: 1, particles: $final_particles, replicates: 40}

  aic: {kind: aic, from: [best, monthly_fit, ar2_best]}

  # Our results beside the paper's.
  published_logliks:
    kind: table
    rows:
      - {model: no_effect, published: -213.3}
      - {model: nonconsumptive, published: -208.9}
      - {model: consumptive, published: -212.5}
      - {model: both, published: -208.7}
      - {model: monthly_mean, published: -336.3}
      - {model: ar2, published: -369.4}
      - {model: limnocalanus, published: -212.5}
      - {model: anomaly, published: -210.2}
      - {model: seasonal_mortality, published: -210.4}
      - {model: seasonal_attack, published: -210.1}
      - {model: type_2, published: -212.0}
  logliks: {kind: table, from: aic, steps: [{select: [model, loglik]}, {join: published_logliks}, {mutate: {difference: loglik - published}}]}
  fitted: {kind: table, from: best, filter: model == 'nonconsumptive'}
  estimates:
    kind: table
    from: [fitted, published]
    steps:
      - mutate: {source: "row_number() == 1 ? 'estimate' : 'published'"}
      - {pivot_longer: [lambda1, lambda2, lambda3, lambda4, kappa, mu, eta, epsilon, phi, psi, sigma_a, sigma_b], names_to: parameter}
      - select: [parameter, source, value]
      - pivot_wider: source

  # The profile of kappa joins that of eta.
  kappa_starts: {kind: profile_design, around: best, where: model == 'nonconsumptive', width: $profile_width, n: $profile_starts, parameter: kappa, values: $kappa_profile}
  profile_refine: {kind: mif2, from: [eta_starts, kappa_starts], particles: $profile_particles, iterations: $profile_iterations, rw_sd: $refine_sd, cooling: 0.1}
  kappa_interval: {kind: profile_interval, from: profile_loglik, parameter: kappa, top: 2, scale: log}

  # Effect sizes, in an average survey year with and without the predator.
  survey_years: {kind: table, from: tows, distinct: year}
  average_year:
    kind: table
    from: dated
    steps:
      - {join: survey_years, how: semi}
      - mutate: {day: day % 365, arrival: "round(mean(day[pulse > 0]))"}
      - summarise: {predator: mean(predator), pulse: day == first(arrival), alive: first(alive)}
        by: day
      - join: season
  birth_rates:
    kind: table
    from: average_year
    steps:
      - cross: fitted
      - mutate:
          without_predator: exp(lambda1*season1 + lambda2*season2 + lambda3*season3 + lambda4*season4)
          with_predator: without_predator * (1 - eta*(7.601 + log(predator + 0.0005)))
          mortality: mu
      - select: [day, predator, without_predator, with_predator, mortality]
  one_year: {kind: model, file: ../models/daphnia.yaml, time: day, t0: 0, covariates: [average_year]}
  presence: {kind: table, rows: [{predators: with_predator, present: 1}, {predators: without_predator, present: 0}]}
  scenarios: {kind: table, from: fitted, steps: [{drop: [model, id]}, {cross: presence}, {mutate: {eta: eta * present}}]}
  year_simulated: {kind: simulate, from: scenarios, model: one_year, n: $simulations, times: {from: 1, to: 364}, keep: 0}
  biomass: {kind: table, from: year_simulated.bands, filter: variable == 'V'}
  biomass_effect:
    kind: table
    from: biomass
    summarise:
      cut_in_peak_median_biomass: "1 - max(median[present == 1]) / max(median[present == 0])"
      cut_in_peak_mean_biomass: "1 - max(mean[present == 1]) / max(mean[present == 0])"
  effects:
    kind: table
    from: birth_rates
    steps:
      - summarise:
          day_of_peak_births: first(day[without_predator == max(without_predator)]) + 1
          cut_in_births_at_peak_predator: max(1 - with_predator / without_predator)
      - cross: biomass_effect

  # Figure 1: the data over simulations from the best model.
  at_tows: {kind: simulate, from: fitted, n: $simulations, keep: 0}
  coverage:
    kind: table
    from: at_tows.bands
    steps:
      - filter: variable == 'daphnia'
      - summarise: {observations: n(), outside_95_percent: sum(observed < lower || observed > upper)}
  simulated: {kind: simulate, from: fitted, n: $simulations, times: {from: 2, to: 6934, by: 4}, keep: 0}
  simulated_by_year:
    kind: table
    from: simulated.bands
    steps:
      - filter: variable == 'daphnia'
      - join: dated
      - {join: survey_years, how: semi}
      - mutate: {predator_times_10: 10 * predator}
  observed_by_year: {kind: table, from: observations, mutate: {day_of_year: day % 365 + 1}}
  figure_fit:
    kind: plot
    from: simulated_by_year
    where: day_of_year > 70
    x: day_of_year
    facet_by: year
    layers:
      - {mark: band, y_min: lower, y_max: upper, label: 95% of simulations}
      - {mark: line, y: median, color: blue, label: median}
      - {mark: line, y: predator_times_10, color: red, dashed: true, label: Bythotrephes × 10}
      - {mark: points, from: observed_by_year, y: daphnia, color: black, label: Daphnia caught}
    x_axis: Day of the year
    y_axis: {label: Biomass (mg/m³), trim: false}

  # Figure 2: the average year.
  figure_rates:
    kind: plot
    from: birth_rates
    mark: line
    x: day
    y: [with_predator, without_predator, mortality]
    x_axis: Day of the year
    y_axis: Births at low density, and deaths (per day)
  figure_biomass:
    kind: plot
    from: biomass
    x: day
    color_by: predators
    layers: [{mark: band, y_min: lower, y_max: upper}, {mark: line, y: median}]
    x_axis: Day of the year
    y_axis: Daphnia (mg/m³), median and 95% of simulations

  # Figure 3: the profiles.
  profile_points: {kind: table, from: [eta_interval.points, kappa_interval.points]}
  profile_curves: {kind: table, from: [eta_interval.curve, kappa_interval.curve], filter: method == 'cutoff'}
  intervals: {kind: table, from: [eta_interval, kappa_interval], filter: method == 'cutoff'}
  figure_profiles:
    kind: plot
    facet_by: parameter
    free: x
    layers:
      - {mark: points, from: profile_points, x: value, y: loglik, color: black}
      - {mark: line, from: profile_curves, x: value, y: loglik, color: blue}
      - {mark: hline, from: intervals, y: threshold, color: grey, dashed: true}
      - {mark: vline, from: intervals, x: lower, color: red, label: 95% interval}
      - {mark: vline, from: intervals, x: upper, color: red}
    x_axis: Value
    y_axis: Profile log-likelihood

  # Figure 4: without any model, Daphnia grows less in summers with more predators.
  prey: {kind: smooth, from: dated, time: day, columns: [daphnia], method: geometric_mean, window: 45, offset: 0.0035}
  summers:
    kind: table
    from: prey
    steps:
      - {join: survey_years, how: semi}
      - filter: day_of_year >= 175 && day_of_year <= 225 && daphnia > 0
      - summarise: {growth: log(last(daphnia) / first(daphnia)), predator: exp(mean(log(predator + 0.0005))), days: n()}
        by: year
      - filter: days == 51    # growth from zero has no rate
  summer_correlation: {kind: table, from: summers, summarise: {years: n(), correlation: "cor(growth, log(predator))"}}
  figure_summers:
    kind: plot
    from: summers
    mark: points
    x: predator
    y: growth
    x_axis: {label: "Bythotrephes (mg/m³), geometric mean of days 175 to 225", log: true}
    y_axis: Daphnia, log ratio of day 225 to day 175

  # Figure 5: each year's predator anomaly.
  anomalies: {kind: table, from: other_covariates, join: survey_years, how: semi}
  figure_anomalies:
    kind: plot
    from: anomalies
    facet_by: year
    layers: [{mark: hline, y: 0, color: grey}, {mark: line, x: day_of_year, y: anomaly}]
    x_axis: Day of the year
    y_axis: Bythotrephes less its usual level (mg/m³)

  # Sensitivity: refit three models with the predator smoothed otherwise, and with more seasonal splines.
  # Each starts from its own estimates above.
  sweep_origin:
    kind: table
    from: best
    steps:
      - filter: in(model, 'no_effect', 'nonconsumptive', 'consumptive')
      - mutate: {variant: model}
      - drop: [model, id, s1, s2, s3, s4, h]
  smoothing:
    foreach: [{window: 7, method: geometric_mean}, {window: 59, method: geometric_mean}, {window: 45, method: median}]
    stages:
      resmoothed: {kind: smooth, from: daily, time: day, columns: [predator], method: $method, window: $window, offset: 0.0005, ends: 0}
      smoothing_covariates: {kind: table, from: covariates, steps: [{drop: predator}, {join: resmoothed}]}
      smoothing_model:
        kind: model
        file: ../models/daphnia.yaml
        data: observations
        time: day
        t0: 0
        covariates: [smoothing_covariates]
        variants:
          no_effect: {fixed: {alpha: 0, eta: 0}}
          nonconsumptive: {fixed: {alpha: 0}}
          consumptive: {fixed: {eta: 0}}
      smoothing_starts: {kind: starts, around: sweep_origin, model: smoothing_model, where: "starts_with(model, variant)", width: 0.05, n: 2}
  splines:
    foreach:
      - {bases: 5, weights: {lambda5: -3}, columns: [season5]}
      - {bases: 6, weights: {lambda5: -3, lambda6: -3}, columns: [season5, season6]}
    stages:
      spline_covariates: {kind: bspline, from: unseasonal, time: day, n: $bases, degree: 3, period: 365, prefix: season}
      spline_model:
        kind: model
        file: ../models/daphnia.yaml
        data: observations
        time: day
        t0: 0
        covariates: [spline_covariates]
        variants:
          no_effect: {fixed: {alpha: 0, eta: 0}, parameters: $weights, covariates: $columns, define: {BASES: $bases}}
          nonconsumptive: {fixed: {alpha: 0}, parameters: $weights, covariates: $columns, define: {BASES: $bases}}
          consumptive: {fixed: {eta: 0}, parameters: $weights, covariates: $columns, define: {BASES: $bases}}
      spline_starts:
        kind: starts
        from: sweep_origin
        model: spline_model
        where: starts_with(model, variant)
        n: 12
        box: {lambda1: [-11, 0], lambda2: [-11, 0], lambda3: [-6, 0], lambda4: [-6, 0], lambda5: [-6, 0]}
  unseasonal: {kind: table, from: covariates, select: [day, predator, alive, pulse]}
  spline_search:
    kind: mif2
    from: spline_starts
    particles: $search_particles
    iterations: $search_iterations
    rw_sd: {lambda1: 0.1, lambda2: 0.1, lambda3: 0.1, lambda4: 0.1, lambda5: 0.1, lambda6: 0.1}
    cooling: 0.3
  spline_loglik: {kind: pfilter, from: spline_search, particles: $refine_particles, replicates: 2}
  spline_best: {kind: table, from: spline_loglik, steps: [{sort: desc(loglik)}, {head: 2, by: model}]}
  sweep_refine:
    kind: mif2
    from: [smoothing_starts, spline_best]
    particles: $refine_particles
    iterations: $refine_iterations
    rw_sd: {default: 0.01, lambda1: 0.04, lambda2: 0.03, lambda4: 0.02, lambda5: 0.02, lambda6: 0.02, alpha: 0.0004}
    cooling: 0.3
  sweep_polish:
    kind: mif2
    from: sweep_refine
    particles: $polish_particles
    iterations: $polish_iterations
    rw_sd: {default: 0.005, lambda1: 0.04, lambda2: 0.014, lambda4: 0.012, lambda5: 0.012, lambda6: 0.012, alpha: 0.0002}
    cooling: 0.25
  sweep_mean: {kind: average, from: sweep_polish}
  sweep_candidates: {kind: pfilter, from: [sweep_polish, sweep_mean], particles: $polish_particles, replicates: $filters}
  sweep_loglik: {kind: pfilter, from: sweep_candidates, top: 1, particles: $final_particles, replicates: $filters}
  sweep_aic: {kind: aic, from: sweep_loglik, by: [window, method, bases]}
