name: refused-open-outer-join
sources: { l: { time: ts }, r: { time: ts } }
query: |
  SELECT l.k FROM l LEFT JOIN r ON l.k = r.k AND r.ts >= l.ts
tests:
  - { name: a left row could wait for ever, error: time bound }
