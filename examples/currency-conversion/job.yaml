# Converts each order at the rate that held when it was placed.
name: currency-conversion
sources:
  orders: { file: orders.jsonl, time: order_time, columns: { amount: "DECIMAL(12,2)" } }
  rates: { file: rates.jsonl, time: valid_from, primaryKey: currency, columns: { rate: "DECIMAL(10,4)" } }
query: |
  SELECT o.order_id, o.amount, o.currency, ROUND(o.amount * r.rate, 2) AS euros
  FROM orders o LEFT JOIN rates FOR SYSTEM_TIME AS OF o.order_time AS r
    ON o.currency = r.currency
tests:
  - name: a later rate leaves an earlier order alone
    input:
      orders: [{ order_id: a, amount: 10, currency: USD, order_time: "2025-03-01T10:00:00Z" }]
      rates:
        - { currency: USD, rate: 0.91, valid_from: "2025-03-01T09:00:00Z" }
        - { currency: USD, rate: 0.95, valid_from: "2025-03-01T10:00:01Z" }
    output: [{ order_id: a, amount: 10, currency: USD, euros: 9.1 }]
