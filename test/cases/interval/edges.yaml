name: edges
sources:
  l: { time: ts }
  r: { time: ts }
query: |
  SELECT l.k AS l_k, l.ts AS l_ts, r.ts AS r_ts
  FROM l FULL JOIN r ON l.k = r.k AND r.ts BETWEEN l.ts AND l.ts + INTERVAL 10 MILLISECONDS
tests:
  - name: a matched row is not padded after its partner has left state
    steps:
      - { input: { l: [{ k: a, ts: 5 }], r: [{ k: a, ts: 5 }] }, output: [{ l_k: a, l_ts: 5, r_ts: 5 }] }
      - { input: { l: [{ k: z, ts: 8 }], r: [{ k: z, ts: 8 }] }, output: [{ l_k: z, l_ts: 8, r_ts: 8 }] }
      - { end: true, output: [] }
  - name: equal times are on time with no delay, in a later commit too
    steps:
      - { input: { l: [{ k: a, ts: 10 }], r: [{ k: a, ts: 10 }] }, output: [{ l_k: a, l_ts: 10, r_ts: 10 }] }
      - { input: { r: [{ k: a, ts: 10 }] }, output: [{ l_k: a, l_ts: 10, r_ts: 10 }] }
  - name: null and missing keys are padded and never paired
    input: { l: [{ k: null, ts: 1 }, { ts: 2 }], r: [{ k: null, ts: 2 }] }
    output: [{ l_k: null, l_ts: 1, r_ts: null }, { l_k: null, l_ts: 2, r_ts: null }, { l_k: null, l_ts: null, r_ts: 2 }]
  - name: identical rows each count
    input: { l: [{ k: a, ts: 1 }, { k: a, ts: 1 }], r: [{ k: a, ts: 2 }] }
    output: [{ l_k: a, l_ts: 1, r_ts: 2 }, { l_k: a, l_ts: 1, r_ts: 2 }]
  - name: lateness is judged within a partition
    input:
      l: [[{ k: a, ts: 100 }, { k: b, ts: 99 }], [{ k: c, ts: 1 }]]
      r: [{ k: c, ts: 2 }]
    output: [{ l_k: a, l_ts: 100, r_ts: null }, { l_k: c, l_ts: 1, r_ts: 2 }]
    deadLetters: { late: 1 }
  - name: times before 1970
    input: { l: [{ k: a, ts: -20 }], r: [{ k: a, ts: -10 }, { k: a, ts: -9 }] }
    output: [{ l_k: a, l_ts: -20, r_ts: -10 }, { l_k: null, l_ts: null, r_ts: -9 }]
  - name: an empty side
    input: { l: [{ k: a, ts: 1 }], r: [] }
    output: [{ l_k: a, l_ts: 1, r_ts: null }]
  - name: a row from the far future does not silence the rest
    input:
      l: [{ k: x, ts: 32503680000000 }, { k: a, ts: 1 }]
      r: [{ k: a, ts: 2 }]
    output: [{ l_k: a, l_ts: 1, r_ts: 2 }]
    deadLetters: { future: 1 }
  - name: broken records are set aside
    input:
      l: ['{"k": "a", "ts": 1', "[1, 2]", { k: a }, { k: a, ts: yesterday }, { k: a, ts: 1 }]
      r: [{ k: a, ts: 2 }]
    output: [{ l_k: a, l_ts: 1, r_ts: 2 }]
    deadLetters: { invalid: 4 }
