problem: cloud-wan
slots: 8
percentile: 75
sites:
  - {name: Paris, price_per_mbps: 0.4, capacity: 600}
  - {name: Milan, price_per_mbps: 0.5, capacity: 600}
clients:
  - {name: France, demand: [300, 420, 650, 380, 310, 700, 440, 360]}
