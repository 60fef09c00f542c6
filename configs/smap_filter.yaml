# docs/studies/smap_filter.md explains the analyses.
version: 1
description: Split a series' noise into observation error and process noise, with a known map and with an S-map (Clark et al. 2022).
seed: 2022
outputs: ../outputs

vars:
  source: stored      # or fresh, for a new simulation
  particles: 1000
  chains: 4
  burnin: 1000
  iterations: 4000
  taylor_steps: 20000
presets:
  smoke: {particles: 200, chains: 2, burnin: 100, iterations: 200, taylor_steps: 2000}

stages:
  # 1. A series from the sinusoidal Ricker map, and its S-map.
  stored: {kind: read, path: ../data/ricker_sin_series.csv}
  generator:
    kind: model
    file: ../models/ricker_sin.yaml
    time: t
    t0: 1
    variants:
      truth: {define: {START: 1}}
  simulation: {kind: simulate, model: generator, times: {from: 1, to: 100, by: 1}}
  fresh: {kind: table, from: simulation, rename: {x_true: x}}
  series: {kind: table, from: $source, select: [t, x_true, y]}

  smap: {kind: smap, from: series, column: y, E: [2, 4], theta: [0, 10]}
  fig_prediction:
    kind: plot
    from: smap
    layers:
      - {mark: identity, color: grey}
      - {mark: points, x: y, y: pred}
    x_axis: Observed abundance
    y_axis: Predicted by the S-map
    width: 10
    height: 10
    caption: Each value is predicted from its lags by a regression that leaves it out.

  # 2. Filters with the true map and with the S-map.
  known:
    kind: model
    file: ../models/ricker_sin.yaml
    data: series
    time: t
    t0: 1
    variants:
      true_map: {define: {START: 1}}
  learnt:
    kind: model
    file: ../models/smap.yaml
    data: smap.steps
    time: t
    t0: first
    variants:
      s_map: {}
  filter: {kind: pfilter, model: [known, learnt], particles: $particles, replicates: 5, paths: 10, predictions: true}
  filtered:
    kind: table
    from: filter.states
    steps:
      - filter: state == 'x'
      - join: series
        by: t
  recovery:
    kind: table
    from: filtered
    steps:
      - summarise: {r2_filtered: "pow(cor(mean, x_true), 2)", r2_observed: "pow(cor(y, x_true), 2)"}
        by: model
  fig_filter:
    kind: plot
    from: filtered
    x: t
    facet_by: model
    columns: 1
    layers:
      - {mark: points, from: filter.paths, y: x, color: sky, size: 0.6, opacity: 0.4, label: particles traced back}
      - {mark: line, y: mean, color: blue, label: filtered mean}
      - {mark: line, y: x_true, color: red, dashed: true, label: true abundance}
      - {mark: points, y: y, color: black, size: 0.7, label: observed}
    x_axis: Time
    y_axis: Abundance
    height: 14
    caption: Filters at the true obs_k and proc_s. The table recovery has their squared correlations with the true abundance.

  # 3. Posteriors of the observation error and the process noise.
  posterior:
    kind: pmcmc
    model: known
    priors: &flat
      obs_k: {uniform: [-4, 0], scale: estimation}
      proc_s: {uniform: [-4, 0], scale: estimation}
    start: prior
    particles: $particles
    chains: $chains
    burnin: $burnin
    iterations: $iterations
  smap_posterior:
    kind: pmcmc
    model: learnt
    priors: *flat
    start: prior
    particles: $particles
    chains: $chains
    burnin: $burnin
    iterations: $iterations
  draws:
    kind: table
    from: [posterior, smap_posterior]
    steps:
      - select: [model, chain, iteration, obs_k, proc_s]
      - {pivot_longer: [obs_k, proc_s], names_to: parameter, values_to: value}
      - mutate: {log_value: log(value)}
  true_values:
    kind: table
    from: generator
    steps:
      - select: [obs_k, proc_s]
      - {pivot_longer: [obs_k, proc_s], names_to: parameter, values_to: value}
      - mutate: {log_value: log(value)}
  fig_traces:
    kind: plot
    from: draws
    where: iteration % 10 == 0
    mark: line
    x: iteration
    y: log_value
    color_by: chain
    size: 0.5
    facet_by: [model, parameter]
    x_axis: Iteration
    y_axis: Log of the parameter
    caption: Every tenth draw after burn-in.
  fig_posteriors:
    kind: plot
    facet_by: [model, parameter]
    layers:
      - {mark: histogram, from: draws, x: log_value, bins: 80, density: true, label: posterior}
      - {mark: vline, from: true_values, x: log_value, color: red, label: truth}
      - {mark: vline, x: -4, color: black, dashed: true, label: limits of the prior}
      - {mark: vline, x: 0, color: black, dashed: true}
    x_axis: Log of the parameter
    caption: What the S-map fails to learn of the dynamics counts as noise.

  # 4. Taylor's law, recovered from a long simulation.
  taylor:
    kind: model
    file: ../models/ricker_taylor.yaml
    time: t
    t0: 1
    variants:
      taylor_law:
        define: {START: 1, MAP: "x * exp(r * (1 - 1.5 * x / (K + 0.5 + sin((t + 1) / 2))))"}
  long_run: {kind: simulate, model: taylor, times: {from: 2, to: $taylor_steps, by: 1}}
  taylor_bins:
    kind: table
    from: long_run
    steps:
      - filter: m > 0.1
      - mutate: {bin: floor(10 * m)}
      - summarise: {steps: n(), variance: "mean(pow(x - m, 2))", abundance: mean(m)}
        by: bin
      - filter: steps >= 30
      - sort: [bin]
      - cross: taylor
      - mutate: {law: "proc_alpha * pow(abundance, proc_z)"}
      - select: [abundance, steps, variance, law]
  taylor_fit:
    kind: table
    from: taylor_bins
    steps:
      - mutate: {u: log(abundance), v: log(variance)}
      - summarise: {z: "cov(u, v) / var(u)", log_alpha: "mean(v) - mean(u) * cov(u, v) / var(u)"}
  taylor_line:
    kind: table
    from: taylor_bins
    steps:
      - cross: taylor_fit
      - mutate: {fitted: "exp(log_alpha) * pow(abundance, z)"}
  fig_taylor:
    kind: plot
    from: taylor_line
    x: abundance
    layers:
      - {mark: line, y: law, color: red, dashed: true, label: true law}
      - {mark: line, y: fitted, color: blue, label: regression}
      - {mark: points, y: variance, color: black, label: bins}
    x_axis: {label: Abundance before the noise, log: true}
    y_axis: {label: Mean square of the noise, log: true}
    caption: Small abundances lie below the law, because noise cannot take them under zero.

  # Summaries. A site is empty when the long run's abundance is 0; the last step has no successor.
  occupancy:
    kind: table
    from: long_run
    steps:
      - mutate: {next: lead(x)}
      - filter: row_number() < n()
      - summarise:
          colonisation: sum(x == 0 && next > 0) / sum(x == 0)
          mortality: sum(x > 0 && next == 0) / sum(x > 0)
      - mutate: {occupancy: colonisation / (colonisation + mortality)}
  # The sd about its equilibrium of a population that takes shocks of sd proc_s every `wait` steps and recovers at rate r.
  stationary:
    kind: table
    from: posterior
    steps:
      - mutate: {wait: 1, stationary_sd: proc_s / sqrt(2 * r * wait)}
      - summarise: {median: median(stationary_sd), q025: "quantile(stationary_sd, 0.025)", q975: "quantile(stationary_sd, 0.975)"}
  # The locations that give a log-normal or logit-normal prior its mode at a wanted value.
  prior_modes: {kind: table, rows: [{mode: 0.15, sd: 0.5}]}
  prior_locations:
    kind: table
    from: prior_modes
    mutate: {lognormal: log(mode) + sd * sd, logitnormal: logit(mode) - sd * sd * (2 * mode - 1)}
