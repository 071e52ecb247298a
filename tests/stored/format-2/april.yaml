problem: cloud-wan
format: 1
slots: 4
percentile: 100
sites:
  - {name: cheap, price_per_mbps: 1, capacity: 100}
  - {name: dear, price_per_mbps: 2, capacity: 100}
clients:
  - {name: town, demand: [5, 15, 25, 35]}
