name: Fixed-charge transportation
instances: [../../../shared/data/fctp/*.yaml]
entrants: [auto]
seeds: 3
time_limit: 10 s
