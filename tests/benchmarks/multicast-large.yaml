name: Multicast, batches of 25 to 100
instances:
  - ../../../shared/data/large/multicast-b4-25
  - ../../../shared/data/large/multicast-usnet-30
  - ../../../shared/data/large/multicast-b4-100
entrants: [auto, pmdx, amoeba, greedy]
time_limit: 15 s
