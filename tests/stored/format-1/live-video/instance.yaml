problem: live-video
format: 1
name: live-video-mixed-2
slots: 3
percentile: 66
servers:
- {name: s1, price_per_mbps: 1, capacity: 39 Mb/s}
- {name: s2, price_per_mbps: 6, capacity: 55 Mb/s}
- {name: s3, price_per_mbps: 1, capacity: 40 Mb/s}
- {name: s4, price_per_mbps: 1, capacity: 68 Mb/s}
links:
- {from: s1, to: s2}
- {from: s2, to: s3}
- {from: s3, to: s4}
- {from: s4, to: s1}
users:
- name: host1
  servers: [s3]
- name: host2
  servers: [s4, s2]
- name: v1
  servers: [s1]
  count: [3, 2, 4]
- name: v2
  servers: [s1, s3]
  count: [2, 0, 4]
- name: v3
  servers: [s4]
  count: [2, 2, 3]
streams:
- name: show1
  producer: host1
  viewers: [v3, v2]
  rate: [6, 6, 2]
- name: show2
  producer: host2
  viewers: [v3, v1]
  rate: [2, 2, 5]
outages:
- {end: 1, from: s2, to: s1}
