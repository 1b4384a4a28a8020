name: temporal-left
sources:
  l: { time: ts, watermark: 3s }
  r: { time: ts, watermark: 3s, primaryKey: k }
query: |
  SELECT l.id AS l_id, r.id AS r_id
  FROM l LEFT JOIN r FOR SYSTEM_TIME AS OF l.ts ON l.k = r.k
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
        - { id: r1, k: a, ts: 0, v: 5 }
        - { id: r2, k: b, ts: 0, v: 4 }
        - { id: r3, k: a, ts: 2000, v: 3 }
        - { id: r4, k: b, ts: 1000, v: 5 }
        - { id: r5, k: a, ts: 3000, v: 2 }
        - { id: r6, k: b, ts: 2000, v: 6 }
        - { id: r7, k: a, ts: 5000, v: 1 }
        - { id: r8, k: c, ts: 6000, v: 2 }
        - { id: r9, k: b, ts: 8000, v: 2 }
        - { id: r10, k: c, ts: 9000, v: 4 }
        - { id: r11, k: a, ts: 13000, v: 5 }
        - { id: r12, k: a, ts: 18000, v: 6 }
        - { id: r13, k: b, ts: 18000, v: 7 }
        - { id: r14, k: a, ts: 19000, v: 5 }
    output:
      - { l_id: l1, r_id: null }
      - { l_id: l2, r_id: r1 }
      - { l_id: l3, r_id: null }
      - { l_id: l4, r_id: r6 }
      - { l_id: l5, r_id: r7 }
      - { l_id: l6, r_id: r7 }
      - { l_id: l7, r_id: null }
      - { l_id: l8, r_id: r9 }
      - { l_id: l9, r_id: r9 }
      - { l_id: l10, r_id: r11 }
      - { l_id: l11, r_id: r10 }
      - { l_id: l12, r_id: r9 }
      - { l_id: l13, r_id: r10 }
      - { l_id: l14, r_id: r14 }
