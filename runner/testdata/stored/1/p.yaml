version: 1
stages:
  data: {kind: lines, path: x.txt}
  twice: {kind: scale, from: data}
  thrice: {kind: scale, from: twice, by: 3}
