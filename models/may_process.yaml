version: 1
description: May's (1977) grazing model as a process to simulate, with the time at which it leaves its ghost attractor.
states: [x, escape]
parameters:
  r: 0.05
  K: 2
  a: 0.023
  H: 0.38
  Q: 5
  sigma: 0.02
  x_0: 0.2
rinit: |
  x = x_0;
  escape = 0;   // until x first reaches 1
rprocess:
  method: discrete
  code: |
    double power = pow(x, Q);
    x = fmax(0, x + r*x*(1 - x/K) - a*power/(power + pow(H, Q)) + rnorm(0, sigma));
    if (escape == 0 && x >= 1) escape = t + dt;
