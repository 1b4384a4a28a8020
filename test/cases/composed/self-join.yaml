name: self-join
sources:
  l: { time: ts, watermark: 3s }
query: |
  SELECT a.id AS earlier, b.id AS later
  FROM l a LEFT JOIN l b ON a.k = b.k AND b.ts > a.ts AND b.ts <= a.ts + INTERVAL '4' SECOND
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
    output:
      - { earlier: l1, later: null }
      - { earlier: l2, later: l5 }
      - { earlier: l3, later: null }
      - { earlier: l4, later: null }
      - { earlier: l5, later: l6 }
      - { earlier: l6, later: null }
      - { earlier: l7, later: null }
      - { earlier: l8, later: l9 }
      - { earlier: l9, later: l12 }
      - { earlier: l10, later: null }
      - { earlier: l11, later: l13 }
      - { earlier: l12, later: null }
      - { earlier: l13, later: null }
      - { earlier: l14, later: null }
