name: join-then-aggregate
sources:
  l: { time: ts, watermark: 3s }
  r: { time: ts, watermark: 3s }
query: |
  WITH j AS (SELECT l.k, l.ts, r.v FROM l LEFT JOIN r ON l.k = r.k AND r.ts BETWEEN l.ts - INTERVAL '2' SECOND AND l.ts + INTERVAL '5' SECOND)
  SELECT k, window_start, COUNT(*) AS n, COUNT(DISTINCT v) AS kinds, MAX(v) AS top
  FROM TABLE(TUMBLE(TABLE j, DESCRIPTOR(ts), INTERVAL '10' SECOND))
  GROUP BY k, window_start, window_end
tests:
  - name: agrees with the batch result
    input:
      l:
        - { id: l1, k: null, ts: 0, v: 5 }
        - { id: l2, k: a, ts: 1000, v: 7 }
        - { id: l3, k: c, ts: 2000, v: 3 }
        - { id: l4, k: b, ts: 4000, v: 3 }
        - { id: l5, k: a, ts: 5000, v: 1 }
        - { id: l6, k: a, ts: 7000, v: 7 }
        - { id: l7, k: null, ts: 5000, v: 2 }
        - { id: l8, k: b, ts: 10000, v: 6 }
        - { id: l9, k: b, ts: 14000, v: 1 }
        - { id: l10, k: a, ts: 14000, v: 4 }
        - { id: l11, k: c, ts: 15000, v: 2 }
        - { id: l12, k: b, ts: 17000, v: 4 }
        - { id: l13, k: c, ts: 18000, v: 6 }
        - { id: l14, k: a, ts: 19000, v: 4 }
      r:
        - { id: r1, k: a, ts: 0, v: 3 }
        - { id: r2, k: b, ts: 0, v: 6 }
        - { id: r3, k: a, ts: 3000, v: 2 }
        - { id: r4, k: null, ts: 3000, v: 4 }
        - { id: r5, k: b, ts: 2000, v: 3 }
        - { id: r6, k: a, ts: 5000, v: 2 }
        - { id: r7, k: a, ts: 4000, v: 1 }
        - { id: r8, k: b, ts: 6000, v: 4 }
        - { id: r9, k: null, ts: 10000, v: 2 }
        - { id: r10, k: a, ts: 14000, v: 1 }
        - { id: r11, k: a, ts: 13000, v: 3 }
        - { id: r12, k: b, ts: 12000, v: 5 }
        - { id: r13, k: b, ts: 18000, v: 1 }
        - { id: r14, k: a, ts: 19000, v: 2 }
    output:
      - { k: a, window_start: "1970-01-01T00:00:00.000Z", n: 8, kinds: 3, top: 3 }
      - { k: a, window_start: "1970-01-01T00:00:10.000Z", n: 4, kinds: 3, top: 3 }
      - { k: b, window_start: "1970-01-01T00:00:00.000Z", n: 2, kinds: 2, top: 4 }
      - { k: b, window_start: "1970-01-01T00:00:10.000Z", n: 4, kinds: 2, top: 5 }
      - { k: c, window_start: "1970-01-01T00:00:00.000Z", n: 1, kinds: 0, top: null }
      - { k: c, window_start: "1970-01-01T00:00:10.000Z", n: 2, kinds: 0, top: null }
      - { k: null, window_start: "1970-01-01T00:00:00.000Z", n: 2, kinds: 0, top: null }
