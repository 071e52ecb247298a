# Dublin copies data to other sites overnight. Calls and streams come first, and may surge by half.
problem: multicast
format: 1
slots: 6
slot_length: 10 min
protection: 1
links:
  - {from: Dublin, to: London, capacity: 10 Gb/s}
  - {from: Dublin, to: Paris, capacity: 4 Gb/s}
  - {from: London, to: Paris, capacity: 10 Gb/s}
  - {from: London, to: Oslo, capacity: 4 Gb/s}
  - {from: Paris, to: Milan, capacity: 10 Gb/s}
  - {from: Milan, to: Oslo, capacity: 4 Gb/s}
transfers:
  - {name: index, source: Dublin, destinations: [Paris, Milan, Oslo], size: 1 TB, hard_deadline: 3, profit: 5}
  - name: videos
    source: Dublin
    destinations: [London, Milan]
    size: 2.4 TB
    soft_deadline: 3
    hard_deadline: 6
    profit: 8
  - {name: logs, source: Dublin, destinations: [Oslo], size: 1.5 TB, release: 2, hard_deadline: 5}
realtime:
  - {name: calls, source: Dublin, destination: London, rate: 2 Gb/s, fluctuation: 0.5}
  - {name: games, source: Dublin, destination: London, rate: 1 Gb/s, fluctuation: 0.5}
  - {name: streams, source: Dublin, destination: Oslo, rate: 1.5 Gb/s, fluctuation: 0.5, end: 4}
