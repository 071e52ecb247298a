name: Multicast, a batch of 200
instances:
  - ../../../shared/data/large/multicast-usnet-200
entrants: [auto, pmdx, amoeba, greedy]
time_limit: 60 s
