name: Provisioning, large
instances:
  - ../../../shared/data/large/provisioning-40x200
  - ../../../shared/data/large/provisioning-400x2000
entrants: [auto, scip, mph]
time_limit: 6 s
