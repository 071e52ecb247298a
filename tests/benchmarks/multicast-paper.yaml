# The PMD paper's comparison. Its table: python -m tests.benchmarks.multicast_paper STORE
name: Multicast, the paper's comparison
instances:
  - {problem: multicast, preset: b4, seeds: 5, options: {transfers: 16, protection: 0}}
  - {problem: multicast, preset: b4, seeds: 5, options: {transfers: 16, protection: 5, fluctuation: 0.7}}
  - {problem: multicast, preset: b4, seeds: 5, options: {transfers: 30, protection: 0}}
  - {problem: multicast, preset: b4, seeds: 5, options: {transfers: 30, protection: 5, fluctuation: 0.7}}
  - {problem: multicast, preset: usnet, seeds: 5, options: {transfers: 16, protection: 0}}
  - {problem: multicast, preset: usnet, seeds: 5, options: {transfers: 16, protection: 5, fluctuation: 0.7}}
  - {problem: multicast, preset: usnet, seeds: 5, options: {transfers: 30, protection: 0}}
  - {problem: multicast, preset: usnet, seeds: 5, options: {transfers: 30, protection: 5, fluctuation: 0.7}}
entrants:
  - {solver: pmd, options: {trees: 10, fixed_paths: true}, label: pmd}
  - pmdx
  - amoeba
  - greedy
  - search
  - auto
time_limit: 5 s
