problem: multicast
format: 1
name: multicast-mixed-2
slots: 5
slot_length: 1 s
protection: 2
max_trees: 1
nodes:
- {name: a}
- {name: b}
- {name: c}
- {name: d}
links:
- from: a
  to: b
  capacity: [736, 874, 872, 912, 697]
- from: b
  to: c
  capacity: [917, 941, 460, 418, 869]
- from: c
  to: d
  capacity: [996, 628, 709, 719, 808]
- from: d
  to: a
  capacity: [927, 757, 404, 826, 714]
- from: a
  to: c
  capacity: [610, 634, 721, 573, 612]
transfers:
- name: x0
  source: b
  destinations: [c, d]
  size: 0.275
  soft_deadline: 3
  hard_deadline: 4
  profit: 6
- name: x1
  source: d
  destinations: [b, c]
  size: 0.3375
  soft_deadline: 1
  hard_deadline: 2
  profit: 7
- name: x2
  source: b
  destinations: [a]
  size: 0.2625
  release: 1
  soft_deadline: 3
  hard_deadline: 5
  profit: 6
- name: x3
  source: b
  destinations: [a]
  size: 0.2125
  release: 1
  soft_deadline: 2
  hard_deadline: 5
  profit: 8
realtime:
- name: r0
  source: b
  destination: c
  rate: [146, 123, 161, 123, 183]
  fluctuation: 0.7
- name: r1
  source: d
  destination: c
  rate: [28, 58, 24, 190, 153]
  fluctuation: 0.7
- name: r2
  source: c
  destination: a
  rate: [91, 54, 108, 93, 130]
  fluctuation: 0.3
