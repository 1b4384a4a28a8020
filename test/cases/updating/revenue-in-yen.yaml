name: revenue-in-yen
sources:
  Orders: { time: rowtime }
  Rates: { time: rowtime, primaryKey: currency }
query: |
  SELECT SUM(o.amount * r.rate) AS yen
  FROM Orders o, LATERAL TABLE (Rates(o.rowtime)) r
  WHERE o.currency = r.currency
sink: { mode: debezium }
tests:
  - name: each order at the rate of its time
    input:
      Rates:
        - { rowtime: "2025-03-01 09:00:00", currency: USD, rate: 102 }
        - { rowtime: "2025-03-01 09:00:00", currency: EUR, rate: 114 }
        - { rowtime: "2025-03-01 09:00:00", currency: JPY, rate: 1 }
        - { rowtime: "2025-03-01 10:45:00", currency: EUR, rate: 116 }
        - { rowtime: "2025-03-01 11:15:00", currency: EUR, rate: 119 }
        - { rowtime: "2025-03-01 11:49:00", currency: GBP, rate: 108 }
      Orders:
        - { rowtime: "2025-03-01 10:15:00", amount: 2, currency: EUR }
        - { rowtime: "2025-03-01 10:30:00", amount: 1, currency: USD }
        - { rowtime: "2025-03-01 10:32:00", amount: 50, currency: JPY }
        - { rowtime: "2025-03-01 10:52:00", amount: 3, currency: EUR }
        - { rowtime: "2025-03-01 11:04:00", amount: 5, currency: USD }
    output: [{ yen: 1238 }]
