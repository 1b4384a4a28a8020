name: table-to-table
sources:
  l: { primaryKey: k }
  r: { primaryKey: k }
query: |
  SELECT l.id AS l_id, r.id AS r_id
  FROM l FULL JOIN r ON l.v = r.v
sink: { mode: debezium }
tests:
  - name: agrees with the batch result
    input:
      l:
        - { id: l1, k: c, ts: 1000, v: 1 }
        - { id: l2, k: c, ts: 2000, v: 4 }
        - { id: l3, k: b, ts: 1000, v: 4 }
        - { id: l4, k: c, ts: 3000, v: 6 }
        - { id: l5, k: a, ts: 5000, v: 4 }
        - { id: l6, k: a, ts: 6000, v: 4 }
        - { id: l7, k: b, ts: 9000, v: 1 }
        - { id: l8, k: a, ts: 14000, v: 5 }
        - { id: l9, k: b, ts: 14000, v: 6 }
        - { id: l10, k: a, ts: 16000, v: 2 }
        - { id: l11, k: c, ts: 15000, v: 7 }
        - { id: l12, k: b, ts: 17000, v: 6 }
        - { id: l13, k: c, ts: 18000, v: 3 }
        - { id: l14, k: c, ts: 19000, v: 3 }
      r:
        - { id: r1, k: b, ts: 0, v: 3 }
        - { id: r2, k: c, ts: 0, v: 2 }
        - { id: r3, k: a, ts: 3000, v: 7 }
        - { id: r4, k: b, ts: 5000, v: 5 }
        - { id: r5, k: a, ts: 4000, v: 2 }
        - { id: r6, k: a, ts: 6000, v: 6 }
        - { id: r7, k: c, ts: 6000, v: 2 }
        - { id: r8, k: c, ts: 7000, v: 2 }
        - { id: r9, k: a, ts: 8000, v: 6 }
        - { id: r10, k: b, ts: 9000, v: 6 }
        - { id: r11, k: b, ts: 12000, v: 5 }
        - { id: r12, k: a, ts: 12000, v: 2 }
        - { id: r13, k: a, ts: 14000, v: 6 }
        - { id: r14, k: b, ts: 16000, v: 4 }
    output:
      - { l_id: l10, r_id: r8 }
      - { l_id: l12, r_id: r13 }
      - { l_id: l14, r_id: null }
      - { l_id: null, r_id: r14 }
