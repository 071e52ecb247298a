# The MPH paper's three scenarios: how far each of its best orders ends from the optimum.
name: Provisioning, the paper's scenarios
instances:
  - {problem: provisioning, preset: scenario-1, seeds: 15}
  - {problem: provisioning, preset: scenario-2, seeds: 15}
  - {problem: provisioning, preset: scenario-3, seeds: 15}
entrants:
  - auto
  - scip
  - mph
  - {solver: mph, options: {order: fewest-sources-first}}
  - {solver: mph, options: {order: most-capacity-first}}
  - {solver: mph, options: {order: as-given}}
time_limit: 10 s
