problem: store-forward
format: 1
name: store-forward-mixed-2
slots: 6
slot_length: 1 h
nodes:
- name: a
  storage: [23, 48, 30, 19, 16, 5]
  storage_price_per_gb_hour: 0.01
  storage_flat_fee: 0.4
- name: b
  storage: [15, 53, 18, 50, 52, 58]
  storage_price_per_gb_hour: 0.01
  throughput: 41 Mb/s
  handling_price_per_gb: 0.02
- name: c
  storage: [40, 55, 31, 48, 24, 39]
  storage_price_per_gb_hour: 0.01
- {name: d, throughput: 42 Mb/s, handling_price_per_gb: 0.02}
- name: e
  storage: [55, 34, 44, 31, 7, 16]
  storage_price_per_gb_hour: 0.01
links:
- duplex: one-way
  from: a
  to: b
  capacity: [8, 34, 10, 0, 4, 27]
  price_per_gb: [0.02, 0.14, 0.12, 0.2, 0.22, 0.29]
  delay: 1
- duplex: half
  from: b
  to: c
  capacity: [11, 39, 8, 2, 19, 13]
  price_per_gb: [0.2, 0.02, 0.09, 0.05, 0.07, 0.3]
- duplex: half
  from: c
  to: d
  capacity: [84, 5, 17, 49, 53, 45]
  price_per_gb: [0.28, 0.2, 0.08, 0.26, 0.1, 0.18]
  delay: 2
  load: [28, 30, 3, 3, 15, 20]
  paid_up_to: p95
- from: d
  to: e
  capacity: [32, 73, 80, 15, 58, 67]
  price_per_gb: [0.17, 0.07, 0.19, 0.09, 0.02, 0.3]
  delay: 1
- duplex: half
  from: e
  to: a
  capacity: [9, 1, 87, 51, 82, 54]
  price_per_gb: [0.22, 0.04, 0.2, 0.05, 0.23, 0.08]
- from: b
  to: e
  capacity: [77, 34, 76, 80, 81, 45]
  price_per_gb: [0.06, 0.03, 0.29, 0.21, 0.07, 0.04]
  delay: 2
  load: [11, 22, 7, 27, 8, 16]
  paid_up_to: 20 Mb/s
- duplex: one-way
  from: b
  to: d
  capacity: [6, 81, 7, 26, 61, 77]
  price_per_gb: [0.27, 0.14, 0.24, 0.01, 0.05, 0.23]
  load: [30, 11, 25, 30, 12, 17]
  paid_up_to: 20 Mb/s
- from: a
  to: d
  capacity: [78, 65, 25, 86, 84, 89]
  price_per_gb: [0.09, 0.02, 0.29, 0.12, 0.17, 0.2]
  load: [16, 20, 1, 24, 17, 23]
  paid_up_to: p95
transfers:
- {name: x0, source: e, destination: a, size: 20 GB, deadline: 6}
- {name: x1, source: c, destination: d, size: 34 GB, deadline: 5}
- {name: x2, source: b, destination: e, size: 36 GB, release: 1, deadline: 6}
