name: silence
sources:
  l: { time: ts, timeUnit: s, idle: 5s }
  r: { time: ts, timeUnit: s, idle: 5s }
query: |
  SELECT l.k, r.ts AS r_ts
  FROM l LEFT JOIN r ON l.k = r.k AND r.ts BETWEEN l.ts AND l.ts + INTERVAL 60 SECONDS
tests:
  - name: the last row is padded although nothing more arrives
    steps:
      - { input: { l: [{ k: a, ts: 0 }] }, output: [] }
      - { wait: 30s, output: [] }
      - { wait: 60s, output: [{ k: a, r_ts: null }] }
      - { wait: 1h, output: [] }
  - name: an empty partition stops holding time back
    steps:
      - input: { l: [{ k: a, ts: 0 }, { k: z, ts: 1000 }], r: [[{ k: z, ts: 1000 }], []] }
        output: [{ k: z, r_ts: 1000 }]
      - { wait: 6s, output: [{ k: a, r_ts: null }] }
