format: 1
name: Stored, with a suite and a sweep
plugins: [suite.py]
suite: stored
instances:
  - {problem: provisioning, preset: scenario-2}
entrants: [tuned]
references:
  - {instance: provisioning scenario-2 destinations=2 seed 0, best_known: 1, source: made up}
sweep:
  destinations: [2]
  order: [as-given, random]
time_limit: 20 s
