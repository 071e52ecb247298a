name: CodeCraft 2022, month-8928
instances: [../../../shared/data/codecraft/month-8928]
entrants: [auto, greedy, scip]
time_limit: 60 s
memory: 2 GB
