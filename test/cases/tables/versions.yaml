name: versions
sources:
  l: { time: ts }
  t: { time: ts, primaryKey: k }
query: |
  SELECT l.k, l.ts, t.v FROM l LEFT JOIN t FOR SYSTEM_TIME AS OF l.ts ON l.k = t.k
tests:
  - name: a probe waits for a table that is behind
    steps:
      - { input: { l: [{ k: a, ts: 11 }] }, output: [] }
      - { input: { t: [{ k: a, ts: 10, v: old }, { k: a, ts: 11, v: first }] }, output: [] }
      - {
          input: { t: [{ k: a, ts: 11, v: second }, { k: z, ts: 12, v: other }] },
          output: [{ k: a, ts: 11, v: second }],
        }
  - name: a very old version is still current
    steps:
      - {
          input: { t: [{ k: a, ts: 0, v: ancient }, { k: z, ts: 9000000, v: other }], l: [{ k: y, ts: 8000000 }] },
          output: [{ k: y, ts: 8000000, v: null }],
        }
      - { input: { l: [{ k: a, ts: 8000001 }] }, output: [{ k: a, ts: 8000001, v: ancient }] }
  - name: a change that arrives late is kept, from the watermark on
    input:
      t: [{ k: a, ts: 100, v: newest }, { k: b, ts: 50, v: tardy }, { k: a, ts: 60, v: stale }]
      l: [{ k: b, ts: 99 }, { k: b, ts: 100 }, { k: a, ts: 200 }]
    output: [{ k: b, ts: 99, v: null }, { k: b, ts: 100, v: tardy }, { k: a, ts: 200, v: newest }]
