format: 1
name: Stored, with controllers
plugins: [entrants.py]
history: [april.yaml]
instances: [may.yaml, june.yaml]
consecutive: true
entrants:
  - cheapest
  - {controller: by-capacity, lag: [0, 1]}
  - {controller: fixed, options: {cheap: 0, dear: 1}, label: dear}
  - {controller: fixed, options: {cheap: 1, dear: 0, most_history: 1}, label: quitter}
  - {controller: fixed, options: {cheap: -1, dear: 0}, label: broken}
time_limit: 20 s
step_limit: 5 s
