problem: rtc
format: 1
name: rtc-mixed-2
slots: 3
percentile: 66
servers:
- {name: s1, price_per_mbps: 2, capacity: 65 Mb/s}
- {name: s2, price_per_mbps: 2, capacity: 59 Mb/s}
- {name: s3, price_per_mbps: 1, capacity: 61 Mb/s}
- {name: s4, price_per_mbps: 1, capacity: 40 Mb/s}
links:
- {from: s1, to: s2}
- {from: s2, to: s3}
- {from: s3, to: s4}
- {from: s4, to: s1}
users:
- name: u1
  servers: [s4]
  rate: 1 Mb/s
- name: u2
  servers: [s4, s2]
  rate: 2 Mb/s
- name: u3
  servers: [s3, s4]
  rate: 5 Mb/s
- name: u4
  servers: [s4]
  rate: 1 Mb/s
groups:
- end: 2
  name: g1
  members: [u1, u2, u3]
- start: 1
  name: g2
  members: [u3, u2]
