name: refused-empty-interval
sources: { l: { time: ts }, r: { time: ts } }
query: |
  SELECT l.k FROM l JOIN r ON l.k = r.k AND r.ts BETWEEN l.ts + INTERVAL 5 MINUTES AND l.ts
tests:
  - { name: the bounds are the wrong way round, error: never match }
