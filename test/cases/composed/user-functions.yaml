name: user-functions
functions: functions.mjs
sources: { l: { time: ts }, r: { time: ts } }
query: |
  SELECT label(l.id, r.id) AS pair, t.tag
  FROM l JOIN r WITHIN 1 SECOND ON l.k = r.k, LATERAL TABLE (shared_tags(l, r)) AS t
tests:
  - name: a pair gives zero or more rows
    input:
      l: [{ id: 1, k: a, ts: 0, tags: [x, y, z] }]
      r: [{ id: 2, k: a, ts: 1, tags: [z, x] }, { id: 3, k: a, ts: 2, tags: [] }]
    output: [{ pair: 1+2, tag: x }, { pair: 1+2, tag: z }]
