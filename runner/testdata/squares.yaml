version: 1
vars: {last: 10}
stages:
  numbers: {kind: grid, columns: {x: {from: 1, to: $last}}}
  squares: {kind: table, from: numbers, mutate: {square: x * x}}
