problem: cloud-wan
format: 1
name: cloud-wan-mixed-2
slots: 10
percentile: 90
integral: true
sites:
- {name: p1, price_per_mbps: 5, capacity: 54 Mb/s}
- {name: p2, price_per_mbps: 2, capacity: 67 Mb/s}
- {name: p3, price_per_mbps: 4, capacity: 66 Mb/s}
clients:
- name: c1
  demand: [12, 9, 11, 35, 34, 6, 7, 9, 30, 25]
  sites: [p1, p3]
- name: c2
  demand: [0, 13, 24, 25, 8, 29, 12, 25, 10, 9]
  sites: [p3, p2]
- name: c3
  demand: [22, 19, 0, 12, 25, 22, 22, 27, 11, 22]
  sites: [p2, p1]
- name: c4
  demand: [17, 16, 27, 12, 3, 28, 7, 14, 7, 27]
  sites: [p3, p2]
outages:
- {start: 1, end: 2, from: p3, to: c2}
