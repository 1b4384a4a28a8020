name: sessions-then-full-join
sources:
  l: { time: ts, watermark: 3s }
  r: { time: ts, watermark: 3s }
query: |
  WITH a AS (SELECT k, session_window, COUNT(*) AS n FROM l GROUP BY k, session_window(ts, '2 seconds')),
       b AS (SELECT k, session_window, COUNT(*) AS n FROM r GROUP BY k, session_window(ts, '2 seconds'))
  SELECT k, session_window.start AS opened, session_window.end AS closed, COALESCE(a.n, 0) + COALESCE(b.n, 0) AS events
  FROM a FULL JOIN b USING (k, session_window)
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
      - { k: a, opened: "1970-01-01T00:00:00.000Z", closed: "1970-01-01T00:00:02.000Z", events: 1 }
      - { k: a, opened: "1970-01-01T00:00:01.000Z", closed: "1970-01-01T00:00:03.000Z", events: 1 }
      - { k: a, opened: "1970-01-01T00:00:03.000Z", closed: "1970-01-01T00:00:07.000Z", events: 3 }
      - { k: a, opened: "1970-01-01T00:00:05.000Z", closed: "1970-01-01T00:00:09.000Z", events: 2 }
      - { k: a, opened: "1970-01-01T00:00:13.000Z", closed: "1970-01-01T00:00:16.000Z", events: 2 }
      - { k: a, opened: "1970-01-01T00:00:14.000Z", closed: "1970-01-01T00:00:16.000Z", events: 1 }
      - { k: a, opened: "1970-01-01T00:00:19.000Z", closed: "1970-01-01T00:00:21.000Z", events: 2 }
      - { k: b, opened: "1970-01-01T00:00:00.000Z", closed: "1970-01-01T00:00:04.000Z", events: 2 }
      - { k: b, opened: "1970-01-01T00:00:04.000Z", closed: "1970-01-01T00:00:06.000Z", events: 1 }
      - { k: b, opened: "1970-01-01T00:00:06.000Z", closed: "1970-01-01T00:00:08.000Z", events: 1 }
      - { k: b, opened: "1970-01-01T00:00:10.000Z", closed: "1970-01-01T00:00:12.000Z", events: 1 }
      - { k: b, opened: "1970-01-01T00:00:12.000Z", closed: "1970-01-01T00:00:14.000Z", events: 1 }
      - { k: b, opened: "1970-01-01T00:00:14.000Z", closed: "1970-01-01T00:00:16.000Z", events: 1 }
      - { k: b, opened: "1970-01-01T00:00:17.000Z", closed: "1970-01-01T00:00:19.000Z", events: 1 }
      - { k: b, opened: "1970-01-01T00:00:18.000Z", closed: "1970-01-01T00:00:20.000Z", events: 1 }
      - { k: c, opened: "1970-01-01T00:00:02.000Z", closed: "1970-01-01T00:00:04.000Z", events: 1 }
      - { k: c, opened: "1970-01-01T00:00:15.000Z", closed: "1970-01-01T00:00:17.000Z", events: 1 }
      - { k: c, opened: "1970-01-01T00:00:18.000Z", closed: "1970-01-01T00:00:20.000Z", events: 1 }
      - { k: null, opened: "1970-01-01T00:00:00.000Z", closed: "1970-01-01T00:00:02.000Z", events: 1 }
      - { k: null, opened: "1970-01-01T00:00:03.000Z", closed: "1970-01-01T00:00:05.000Z", events: 1 }
      - { k: null, opened: "1970-01-01T00:00:05.000Z", closed: "1970-01-01T00:00:07.000Z", events: 1 }
      - { k: null, opened: "1970-01-01T00:00:10.000Z", closed: "1970-01-01T00:00:12.000Z", events: 1 }
