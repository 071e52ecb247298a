problem: provisioning
format: 1
name: provisioning-mixed-2
items:
- {name: f, size: 216 GB}
- {name: g, size: 184 GB}
- {name: h, size: 259 GB}
- {name: i, size: 103 GB}
sources:
- {name: m1, capacity: 312 Mb/s}
- {name: m2, capacity: 171 Mb/s}
- {name: m3, capacity: 194 Mb/s}
destinations:
- {name: t1, capacity: 200 Mb/s}
- {name: t2, capacity: 200 Mb/s}
- {name: t3, capacity: 200 Mb/s}
- {name: t4, capacity: 200 Mb/s}
- {name: t5, capacity: 200 Mb/s}
requests:
- {destination: t1, item: f, deadline: 7 h}
- {destination: t1, item: g, deadline: 11 h}
- {destination: t2, item: i, deadline: 10 h}
- {destination: t2, item: g, deadline: 7 h}
- {destination: t3, item: i, deadline: 7 h}
- {destination: t3, item: f, deadline: 10 h}
- {destination: t4, item: h, deadline: 11 h}
- {destination: t4, item: f, deadline: 10 h}
- {destination: t5, item: f, deadline: 8 h}
- {destination: t5, item: i, deadline: 12 h}
tunnel_defaults: {capacity: 115 Mb/s, setup_cost: 1, price_per_mbps: 0.02}
tunnels:
- {source: m1, destination: t1, setup_cost: 2, price_per_mbps: 0.03}
- {source: m3, destination: t1, setup_cost: 3, price_per_mbps: 0.03}
- {source: m2, destination: t2, setup_cost: 3, price_per_mbps: 0.03}
- {source: m1, destination: t3, setup_cost: 1, price_per_mbps: 0.03}
- {source: m3, destination: t4, setup_cost: 1, price_per_mbps: 0.03}
