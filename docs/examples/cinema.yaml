# Three theatres fetch two films from two mirrors. The mirror in the east holds only one of them.
problem: provisioning
format: 1
items:
  - {name: feature, size: 200 GB}
  - {name: documentary, size: 90 GB}
sources:
  - {name: west, capacity: 200 Mb/s}
  - {name: east, capacity: 1 Gb/s, items: [feature]}
destinations:
  - {name: Lyon, capacity: 150 Mb/s}
  - {name: Turin, capacity: 150 Mb/s}
  - {name: Graz}
requests:
  - {destination: Lyon, item: feature, deadline: 6 h}
  - {destination: Lyon, item: documentary, deadline: 6 h}
  - {destination: Turin, item: feature, deadline: 4 h}
  - {destination: Graz, item: documentary, rate: 40 Mb/s}
tunnel_defaults:
  setup_cost: 1
  price_per_mbps: 0.02
  discounts: [{above: 80 Mb/s, price_per_mbps: 0.005}]
tunnels:
  - {source: east, destination: Turin, setup_cost: 3}
