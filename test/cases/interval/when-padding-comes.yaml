name: when-padding-comes
sources:
  l: { time: ts, timeUnit: s, watermark: 15 seconds }
  r: { time: ts, timeUnit: s, watermark: 15 seconds }
query: |
  SELECT l.k, l.ts AS l_ts, r.ts AS r_ts
  FROM l LEFT JOIN r ON l.k = r.k AND l.ts BETWEEN r.ts - INTERVAL 1 MINUTE AND r.ts + INTERVAL 1 MINUTE
tests:
  - name: only once the right watermark is past 105
    steps:
      - { input: { l: [{ k: a, ts: 45 }, { k: far, ts: 900 }] }, output: [] }
      - { input: { r: [{ k: z, ts: 120 }] }, output: [] }
      - { input: { r: [{ k: z, ts: 121 }] }, output: [{ k: a, l_ts: 45, r_ts: null }] }
      - { end: true, output: [{ k: far, l_ts: 900, r_ts: null }] }
  - name: a row exactly at the watermark still matches
    steps:
      - { input: { l: [{ k: a, ts: 45 }], r: [{ k: z, ts: 120 }] }, output: [] }
      - { input: { r: [{ k: a, ts: 105 }] }, output: [{ k: a, l_ts: 45, r_ts: 105 }] }
      - { end: true, output: [] }
  - name: a right side far ahead keeps what the left may still need
    steps:
      - { input: { r: [{ k: a, ts: 50 }, { k: z, ts: 5000 }] }, output: [] }
      - {
          input: { l: [{ k: a, ts: 45 }, { k: b, ts: 46 }] },
          output: [{ k: a, l_ts: 45, r_ts: 50 }, { k: b, l_ts: 46, r_ts: null }],
        }
