problem: nba
format: 1
name: nba-mixed-2
slots: 4
percentile: 75
nodes:
- {name: a, price_per_mbps: 1, egress_capacity: 23 Mb/s, ingress_capacity: 24 Mb/s}
- {name: b, price_per_mbps: 4, egress_capacity: 27 Mb/s, ingress_capacity: 28 Mb/s}
- {name: c, price_per_mbps: 6, egress_capacity: 27 Mb/s, ingress_capacity: 24 Mb/s}
- {name: d, price_per_mbps: 6, egress_capacity: 23 Mb/s, ingress_capacity: 29 Mb/s}
- {name: e, price_per_mbps: 1, egress_capacity: 29 Mb/s, ingress_capacity: 21 Mb/s}
links:
- {from: a, to: b}
- {from: b, to: c}
- {from: c, to: d}
- {from: d, to: e}
- {from: e, to: a}
- {from: a, to: d}
- {from: c, to: e}
streams:
- name: s0
  source: a
  destinations: [c, b, d]
  rate: [4, 6, 1, 6]
- start: 1
  end: 3
  name: s1
  source: a
  destinations: [b, c, e]
  rate: [9, 8, 2, 1]
