name: declared-types
sources:
  l:
    { time: at, timeZone: Europe/Berlin, timeFormat: dd.MM.yyyy HH:mm, columns: { id: BIGINT, price: "DECIMAL(10,2)" } }
  r: { time: at, timeUnit: us }
query: |
  SELECT l.id, l.price * r.quantity AS total FROM l JOIN r ON l.id = r.id AND r.at = l.at
tests:
  - name: casts on arrival, exact decimals, local time in summer
    input:
      l: [{ id: "42", price: 0.1, at: "01.07.2025 14:00" }]
      r: [{ id: 42, quantity: 3, at: 1751371200000000 }]
    output: [{ id: 42, total: 0.3 }]
