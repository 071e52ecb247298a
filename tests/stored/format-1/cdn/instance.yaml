problem: cdn
format: 1
name: cdn-mixed-2
slots: 5
percentile: 80
servers:
- {name: origin, price_per_mbps: 5, capacity: 59 Mb/s}
- name: hub
  price_per_mbps: 1
  commit: 9 Mb/s
  parent: origin
  capacity: 58 Mb/s
  miss_rate: [0.3, 0.2, 0.1, 0.6, 0.6]
- name: e1
  price_per_mbps: 3
  commit: 9 Mb/s
  parent: hub
  capacity: 55 Mb/s
  miss_rate: [0.2, 0.3, 0.3, 0.4, 0.3]
- name: e2
  price_per_mbps: 2
  commit: 8 Mb/s
  parent: hub
  capacity: 59 Mb/s
  miss_rate: [0.4, 0.4, 0.6, 0.4, 0.4]
- name: e3
  price_per_mbps: 1
  parent: origin
  capacity: 58 Mb/s
  miss_rate: [0.5, 0.4, 0.2, 0.5, 0.6]
customers:
- name: c1
  demand: [3, 14, 21, 5, 4]
  servers: [e3, e1]
- name: c2
  demand: [4, 1, 23, 20, 16]
  servers: [e2, e1]
- name: c3
  demand: [24, 25, 6, 2, 21]
  servers: [e1, e3]
- name: c4
  demand: [16, 15, 11, 21, 3]
  servers: [e1, e3]
outages:
- {start: 3, end: 4, from: e3, to: c3}
