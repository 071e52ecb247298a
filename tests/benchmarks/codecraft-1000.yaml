name: CodeCraft 2022, simulated-1000
instances: [../../../shared/data/codecraft/simulated-1000]
entrants: [auto, greedy, scip]
time_limit: 30 s
memory: 2 GB
