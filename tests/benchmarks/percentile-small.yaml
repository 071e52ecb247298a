# `search` alone in 2 s. search_gap.py plays this, and then SCIP for as long as its proofs take.
name: Percentile problems, small instances
instances:
  - ../cases/cloud-wan-mixed-*.yaml
  - ../cases/cdn-mixed-*.yaml
  - ../cases/nba-mixed-*.yaml
  - ../cases/live-video-mixed-*.yaml
  - ../cases/rtc-mixed-*.yaml
  - {problem: cloud-wan, preset: tiny, seeds: 100-119}
  - {problem: cdn, preset: tiny, seeds: 100-119}
  - {problem: nba, preset: tiny, seeds: 100-119}
  - {problem: live-video, preset: tiny, seeds: 100-119}
  - {problem: rtc, preset: tiny, seeds: 100-119}
entrants: [search]
time_limit: 2 s
