version: 1
description: A benchmark without dynamics, in which Daphnia has one mean biomass for each calendar month.
observations: [daphnia]
covariates: [month]

# No observation falls in January or February.
parameters:
  march: {value: 1, scale: log}
  april: {value: 1, scale: log}
  may: {value: 1, scale: log}
  june: {value: 1, scale: log}
  july: {value: 1, scale: log}
  august: {value: 1, scale: log}
  september: {value: 1, scale: log}
  october: {value: 1, scale: log}
  november: {value: 1, scale: log}
  december: {value: 1, scale: log}
  sigma_a: {value: 1, scale: log}
  sigma_b: {value: 1, scale: log}

dmeasure: |
  const double *means = &march;
  double V = means[(int) month - 3];
  double sd = sqrt(sigma_a*sigma_a*V + sigma_b*sigma_b*V*V);
  lik = daphnia == 0 ? pnorm(0, V, sd, 1, give_log) : dnorm(daphnia, V, sd, give_log);
