# May's grazing model: its ghost attractor and its likelihood. See docs/studies/may.md.
version: 1
description: A long transient in May's grazing model, and what 10,000 steps of it tell about the parameters.
seed: 1977
outputs: ../outputs
vars: {paths: 20000, points: 50, starts: 10}
presets:
  smoke: {paths: 500, points: 8, starts: 3}

stages:
  # The dynamics.
  densities: {kind: grid, columns: {x: {from: 0, to: 2, n: 100}}}
  process:
    kind: model
    file: ../models/may_process.yaml
    time: t
    t0: 1
    variants:
      noisy: {}
      noise_free: {fixed: {sigma: 0}}
  curves:
    kind: table
    from: process
    steps:
      - filter: model == 'noisy'
      - cross: densities
      - mutate:
          growth: r*x*(1 - x/K)
          consumption: a*pow(x, Q)/(pow(x, Q) + pow(H, Q))
          potential: -cumsum(growth - consumption)*2/99
      - select: [x, growth, consumption, potential]
  transient: {kind: simulate, model: process, times: {from: 1, to: 4000}}
  paths: {kind: simulate, model: process, where: model == 'noisy', n: $paths, times: [10000]}
  ghost: {kind: simulate, model: process, where: model == 'noise_free', times: [10000]}
  escape:
    kind: table
    from: [ghost, paths]
    steps:
      - summarise:
          paths: n()
          escaped: sum(escape > 0)
          mean: mean(escape)
          se: sd(escape)/sqrt(n())
          sd: sd(escape)
          median: median(escape)
        by: model

  # The likelihood, given the first value.
  series: {kind: read, path: ../data/may_series.csv}
  steps:
    kind: table
    from: series
    steps:
      - mutate: {previous: lag(x)}
      - filter: t > 1
  may: {kind: model, file: ../models/may.yaml, data: steps, time: t}
  slices:
    kind: slice
    model: may
    grid: &grid
      r: {from: 0.01, to: 0.1, n: $points}
      K: {from: 1, to: 5, n: $points}
      a: {from: 0.01, to: 0.03, n: $points}
      H: {from: 0.01, to: 0.7, n: $points, scale: log}
      Q: {from: 1, to: 10, n: $points, scale: log}
      sigma: {from: 1e-5, to: 0.1, n: $points, scale: log}
  surfaces: {kind: surface, model: may, grid: *grid, pairs: [[Q, H], [K, a], [r, K], [a, sigma]]}
  starts:
    kind: starts
    model: may
    n: $starts
    box: {r: [0.01, 0.1], K: [1, 5], a: [0.01, 0.03], H: [0.1, 0.7], Q: [1, 10], sigma: [0.005, 0.1]}
  search: {kind: optimize, from: starts}
  mle: {kind: optimize, from: search, top: 3}
  check: {kind: pfilter, from: mle, top: 1, predictions: true}

  # Figures.
  curves_figure:
    kind: plot
    from: curves
    mark: line
    x: x
    y: [growth, consumption]
    y_axis: Rate
    caption: Growth and consumption nearly meet at x = 0.56, and cross only at x = 1.29.
  potential_figure:
    kind: plot
    from: curves
    mark: line
    x: x
    y: potential
    caption: The shelf in the potential is the ghost attractor.
  transient_figure:
    kind: plot
    x: t
    y: x
    layers:
      - {mark: line, from: series, where: t <= 4000, color: grey, label: the series that is fitted}
      - {mark: line, from: transient, where: model == 'noisy', color: blue, label: another path}
      - {mark: line, from: transient, where: model == 'noise_free', color: red, label: without noise}
    caption: Paths from x = 0.2 linger near the ghost attractor for very different times.
  escape_figure:
    kind: plot
    x_axis: Time at which x first reaches 1
    layers:
      - {mark: histogram, from: paths, x: escape, bins: 80}
      - {mark: vline, from: ghost, x: escape, color: black, dashed: true, label: without noise}
  truth:
    kind: table
    from: may
    steps:
      - {pivot_longer: [r, K, a, H, Q, sigma], names_to: slice}
  slices_figure:
    kind: plot
    facet_by: slice
    free: both
    layers:
      - {mark: line, from: slices, where: delta_loglik > -1e5, x: value, y: delta_loglik}
      - {mark: vline, from: truth, x: value, color: black, dashed: true, label: true value}
    y_axis: Log-likelihood less its maximum
    caption: Slices hold the other five parameters at their true values. They are not profiles.
  depths:
    kind: table
    from: surfaces
    mutate: {depth: 1 - delta_loglik}
  Q_H_figure: &surface
    kind: plot
    from: depths
    where: x_parameter == 'Q'
    x: Q
    y: H
    layers:
      - {mark: heatmap, color_by: depth}
      - {mark: points, from: may, color: red, size: 2, label: true values}
    x_axis: {log: true}
    y_axis: {log: true}
    color_axis: {label: 1 + depth below the maximum, log: true}
  K_a_figure: {<<: *surface, where: x_parameter == 'K', x: K, y: a, x_axis: K, y_axis: a}
  r_K_figure: {<<: *surface, where: x_parameter == 'r', x: r, y: K, x_axis: r, y_axis: K}
  a_sigma_figure: {<<: *surface, where: x_parameter == 'a', x: a, y: sigma, x_axis: a}
