version: 1
description: Does Bythotrephes hold down Daphnia in Lake Michigan by eating it, or by frightening it? The same models, with nothing tuned.
outputs: ../outputs
include: {file: daphnia.yaml, stages: [daphnia]}

vars: {effort: 1}
presets:
  smoke: {effort: 0.01}

stages:
  fit:
    kind: fit
    model: daphnia
    box: {lambda1: [-11, 11], lambda2: [-11, 11], lambda3: [-11, 11], lambda4: [-11, 11], kappa: [5, 1000],
          mu: [0.001, 1], eta: [0.0001, 1], alpha: [-0.1, 0.1], epsilon: [0.001, 1], phi: [-10, 0], psi: [0.001, 10],
          sigma_a: [0.001, 2], sigma_b: [0.001, 2]}
    effort: $effort
  aic: {kind: aic, from: fit}
  intervals: {kind: confint, from: fit, where: model == 'nonconsumptive', parameters: [eta, kappa], effort: $effort}
