# Gives every order, with its payment if one comes within ten minutes.
name: orders-payments
sources:
  orders: { file: orders.jsonl, time: order_time, watermark: 1 minute }
  payments: { file: payments.jsonl, time: payment_time, watermark: 1 minute }
query: |
  SELECT o.order_id, o.amount, p.payment_id, p.payment_id IS NOT NULL AS paid
  FROM orders o LEFT JOIN payments p
    ON o.order_id = p.order_id
   AND p.payment_time BETWEEN o.order_time AND o.order_time + INTERVAL '10' MINUTE
tests:
  - name: an unpaid order is padded, but only once no payment can come
    steps:
      - input: { orders: [{ order_id: a, amount: 5, order_time: "2025-03-01T10:00:00Z" }] }
        output: []
      - input: { payments: [{ order_id: b, payment_time: "2025-03-01T10:11:01Z" }] }
        output: [{ order_id: a, amount: 5, payment_id: null, paid: false }]
