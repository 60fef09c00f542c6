version: 1
states: [N]
observations: [count]
parameters:
  r: {value: 0.5, scale: log}
  K: {value: 100, fixed: true}
rinit: N = 50;
rprocess:
  method: discrete
  dt: 1
  code: N *= exp(r * (1 - N / K) + rnorm(0, 0.1));
dmeasure: lik = dnorm(count, N, 10, give_log);
