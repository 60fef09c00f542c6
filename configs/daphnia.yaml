version: 1
description: Does Bythotrephes hold down Daphnia in Lake Michigan by eating it, or by frightening it? After Marino et al. (2019).
seed: 2019
outputs: ../outputs

# Settings that the stages use by name. Change one with --set starts=50, or many with --preset paper.
vars:
  models: true      # a condition that chooses which to fit, such as model == 'both'
  starts: 32
  search_particles: 256
  search_iterations: 30
  search_sd: {default: 0.04, lambda1: 0.1, lambda2: 0.1, lambda3: 0.1, lambda4: 0.1, phi: 0.08, alpha: 0.002}
  refine_particles: 1024
  refine_iterations: 40
  refine_sd: {default: 0.015, eta: 0.03, mu: 0.02, lambda1: 0.05, lambda2: 0.03, lambda4: 0.025, phi: 0.025, alpha: 0.0005}
  polish_particles: 4096
  polish_iterations: 30
  polish_sd: {default: 0.005, epsilon: 0.003, eta: 0.007, mu: 0.01, lambda1: 0.04, lambda2: 0.014, lambda4: 0.012, phi: 0.009, alpha: 0.0002}
  filters: 4
  final_particles: 10000
  profile: {from: 0.025, to: 0.13, n: 15}
  profile_starts: 2
  profile_width: 0.05
  profile_particles: 2048
  profile_iterations: 15

presets:
  smoke: {starts: 6, search_particles: 64, search_iterations: 8, refine_particles: 64, refine_iterations: 3, polish_particles: 128,
          polish_iterations: 1, filters: 2, final_particles: 256, profile_starts: 1, profile_particles: 64, profile_iterations: 1}
  paper: {starts: 100, search_particles: 10000, search_iterations: 200, search_sd: 0.02, filters: 10,
          profile: {from: 0.025, to: 0.13, n: 50, scale: log}, profile_starts: 100, profile_width: 0.693, profile_particles: 2000, profile_iterations: 75}

stages:
  # Data. Each year's series begins with the first tow that caught Daphnia.
  survey: {kind: read, path: ../data/daphnia_survey.csv}
  tows: {kind: table, from: survey, mutate: {day: "date - date('1993-12-31')", year: year(date)}}
  observations: {kind: table, from: tows, filter: cumsum(daphnia) > 0, by: year}

  # Covariates, for every day. A row drives the step that starts on its day, so tows move one day earlier.
  calendar: {kind: grid, columns: {day: {from: 0, to: 6934}}}
  season: {kind: bspline, from: calendar, time: day, n: 4, degree: 3, period: 365, prefix: season}
  sampled:
    kind: table
    from: tows
    steps:
      - mutate: {day: day - 1}
      - {join: calendar, how: full}
      - sort: day
      - mutate:
          winter: day % 365 < 50 || day == max(day)
          predator: "coalesce(bythotrephes, winter ? 0 : NA)"
  daily: {kind: interpolate, from: sampled, time: day, columns: [predator]}
  predator: {kind: smooth, from: daily, time: day, columns: [predator], method: geometric_mean, window: 45, offset: 0.0005, ends: 0}
  arrivals: {kind: table, from: observations, summarise: {day: min(day) - 8, pulse: 1}, by: year}
  covariates:
    kind: table
    from: predator
    steps:
      - select: [day, predator]
      - join: season
      - join: arrivals
      - mutate:
          pulse: coalesce(pulse, 0)            # Daphnia arrive a week before they are first caught
          alive: "day % 365 == 364 ? 0 : 1"    # and are gone by the year's end
      - select: [day, season1, season2, season3, season4, predator, alive, pulse]

  # Four rival models, and the published fit as a check.
  daphnia:
    kind: model
    file: ../models/daphnia.yaml
    data: observations
    time: day
    t0: 0
    covariates: [covariates]
    variants:
      no_effect: {fixed: {alpha: 0, eta: 0}}
      nonconsumptive: {fixed: {alpha: 0}}
      consumptive: {fixed: {eta: 0}}
      both: {}
  published: {kind: pfilter, model: daphnia, where: model == 'nonconsumptive', particles: 10000, replicates: 10}

  # Search widely and briefly. Then go on with the best few, with more particles and smaller steps each time.
  starts:
    kind: starts
    model: daphnia
    where: $models
    n: $starts
    box: {lambda1: [-11, 11], lambda2: [-11, 11], lambda3: [-11, 11], lambda4: [-11, 11], kappa: [5, 1000],
          mu: [0.001, 1], eta: [0.0001, 1], alpha: [-0.1, 0.1], epsilon: [0.001, 1], phi: [-10, 0], psi: [0.001, 10],
          sigma_a: [0.001, 2], sigma_b: [0.001, 2]}
  search: {kind: mif2, from: starts, particles: $search_particles, iterations: $search_iterations, rw_sd: $search_sd, cooling: 0.3}
  search_loglik: {kind: pfilter, from: search, particles: $refine_particles, replicates: 2}
  refine: {kind: mif2, from: search_loglik, top: 6, particles: $refine_particles, iterations: $refine_iterations, rw_sd: $refine_sd, cooling: 0.3}
  refine_loglik: {kind: pfilter, from: refine, particles: $polish_particles, replicates: 2}
  polish: {kind: mif2, from: refine_loglik, top: 3, particles: $polish_particles, iterations: $polish_iterations, rw_sd: $polish_sd, cooling: 0.25}
  polish_loglik: {kind: pfilter, from: polish, particles: $polish_particles, replicates: $filters}
  polished:    # a fit of a smaller model is also one of the model that contains it
    kind: table
    from: polish_loglik
    steps:
      - filter: in(model, 'no_effect', 'nonconsumptive')
      - mutate: {id: "concat(model, '/', id)", model: "model == 'no_effect' ? 'consumptive' : 'both'"}
      - stack: polish_loglik
  finish: {kind: mif2, from: polished, top: 1, replicates: 3, particles: $polish_particles, iterations: $polish_iterations, rw_sd: $polish_sd, cooling: 0.4}
  finish_mean: {kind: average, from: finish}
  candidates: {kind: pfilter, from: [polish, finish, finish_mean], particles: $polish_particles, replicates: $filters}

  # The best of many noisy values is too high, so the winners are filtered afresh.
  best: {kind: pfilter, from: candidates, top: 1, particles: $final_particles, replicates: $filters, predictions: true}
  aic: {kind: aic, from: best}

  # The profile likelihood of the nonconsumptive effect.
  eta_starts: {kind: profile_design, around: best, where: model == 'nonconsumptive', width: $profile_width, n: $profile_starts, parameter: eta, values: $profile}
  profile_refine: {kind: mif2, from: eta_starts, particles: $profile_particles, iterations: $profile_iterations, rw_sd: $refine_sd, cooling: 0.1}
  profile_polish: {kind: mif2, from: profile_refine, particles: $profile_particles, iterations: $profile_iterations, rw_sd: $polish_sd, cooling: 0.1}
  profile_mean: {kind: average, from: profile_polish}
  profile_loglik: {kind: pfilter, from: [profile_polish, profile_mean], particles: $profile_particles, replicates: $filters}
  eta_interval: {kind: profile_interval, from: profile_loglik, parameter: eta, top: 2, span: 0.6}
