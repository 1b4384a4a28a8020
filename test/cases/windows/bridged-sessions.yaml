name: bridged-sessions
sources:
  l: { time: ts, watermark: 1s }
  r: { time: ts, watermark: 1s }
query: |
  SELECT l.ts AS l_ts, r.ts AS r_ts FROM l JOIN r WITHIN SESSION(INTERVAL 10 MILLISECONDS) ON l.k = r.k
tests:
  - name: a row out of order joins two sessions into one
    input: { l: [{ k: a, ts: 0 }, { k: a, ts: 10 }], r: [{ k: a, ts: 30 }, { k: a, ts: 41 }, { k: a, ts: 20 }] }
    output: [{ l_ts: 0, r_ts: 20 }, { l_ts: 0, r_ts: 30 }, { l_ts: 10, r_ts: 20 }, { l_ts: 10, r_ts: 30 }]
