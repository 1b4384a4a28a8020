name: when-a-window-closes
sources:
  l: { time: ts, timeUnit: s, watermark: 5s }
  r: { time: ts, timeUnit: s, watermark: 5s }
query: |
  SELECT l.k, r.ts AS r_ts, $time AS at
  FROM l LEFT JOIN r WITHIN TUMBLE(INTERVAL 60 SECONDS) ON l.k = r.k
tests:
  - name: when the right watermark reaches its end
    steps:
      - { input: { l: [{ k: a, ts: 45 }, { k: far, ts: 900 }], r: [{ k: z, ts: 64 }] }, output: [] }
      - { input: { r: [{ k: a, ts: 65 }] }, output: [{ k: a, r_ts: null, at: "1970-01-01T00:00:59.999Z" }] }
  - name: windows before 1970 round down
    input: { l: [{ k: a, ts: -1 }], r: [{ k: a, ts: -60 }, { k: a, ts: 0 }] }
    output: [{ k: a, r_ts: -60, at: "1969-12-31T23:59:59.999Z" }]
