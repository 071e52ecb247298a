problem: cloud-wan
format: 1
slots: 3
start: '2025-03-30 01:50:00+01:00'
slot_length: 5 min
timezone: Europe/Oslo
sites:
- {name: s, price_per_mbps: 1}
clients:
- name: c
  demand: [1, 3, 2]
