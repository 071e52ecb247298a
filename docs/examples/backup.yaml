# A backup goes from Lisbon to Santiago through a hub. The two links are quiet at different hours,
# and whatever stays under their 95th percentile is already paid for.
problem: store-forward
format: 1
slots: 6
slot_length: 4 h
nodes:
  - {name: Fortaleza, storage: 5 TB, storage_price_per_gb_hour: 0.0005}
links:
  - from: Lisbon
    to: Fortaleza
    capacity: 10 Gb/s
    load: [4500, 4000, 5500, 6000, 6000, 5500]
    paid_up_to: p95
    price_per_gb: 0.05
  - from: Fortaleza
    to: Santiago
    capacity: 10 Gb/s
    load: [6000, 5500, 4000, 4500, 5500, 6000]
    paid_up_to: p95
    price_per_gb: 0.09
transfers:
  - {name: backup, source: Lisbon, destination: Santiago, size: 7 TB}
