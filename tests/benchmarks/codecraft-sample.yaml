name: CodeCraft 2022, official-sample
instances: [../../../shared/data/codecraft/official-sample]
entrants: [auto, greedy, scip]
time_limit: 60 s
memory: 2 GB
