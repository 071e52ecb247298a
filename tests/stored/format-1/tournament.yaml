format: 1
name: Stored
instances: [provisioning/instance.yaml]
entrants:
  - scip
  - {solver: mph, options: {order: as-given}, label: online}
seeds: 2
time_limit: 20 s
memory: 4 GB
