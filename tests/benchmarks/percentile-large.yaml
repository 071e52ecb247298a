name: Percentile problems, a week or a month
instances:
  - ../../../shared/data/large/cloud-wan-month
  - ../../../shared/data/large/cdn-week
  - ../../../shared/data/large/nba-week
  - ../../../shared/data/large/live-video-week
  - ../../../shared/data/large/rtc-week
entrants: [auto, greedy]
time_limit: 120 s
memory: 4 GB
