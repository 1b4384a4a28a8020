name: orders-and-payments
sources:
  orders: { time: order_time, watermark: 10 minutes }
  payments: { time: payment_time, watermark: 10 minutes }
query: |
  SELECT orders.order_id, payment_id, payment_id IS NOT NULL AS matched
  FROM orders LEFT OUTER JOIN payments
    ON orders.order_id = payments.order_id
   AND payments.payment_time >= orders.order_time - interval 5 min
   AND payments.payment_time <= orders.order_time + interval 10 minutes
tests:
  - name: both bounds are inclusive, to the millisecond
    input:
      orders:
        - { order_id: 1, order_time: "2025-03-01T12:00:00Z" }
        - { order_id: 2, order_time: "2025-03-01T12:00:00Z" }
        - { order_id: 3, order_time: "2025-03-01T12:00:00Z" }
        - { order_id: 4, order_time: "2025-03-01T12:00:00Z" }
      payments:
        - { payment_id: a, order_id: 1, payment_time: "2025-03-01T11:54:59.999Z" }
        - { payment_id: b, order_id: 2, payment_time: "2025-03-01T11:55:00Z" }
        - { payment_id: c, order_id: 3, payment_time: "2025-03-01T12:10:00Z" }
        - { payment_id: d, order_id: 4, payment_time: "2025-03-01T12:10:00.001Z" }
    output:
      - { order_id: 1, payment_id: null, matched: false }
      - { order_id: 2, payment_id: b, matched: true }
      - { order_id: 3, payment_id: c, matched: true }
      - { order_id: 4, payment_id: null, matched: false }
  - name: one instant in two zones
    input:
      orders: [{ order_id: 1, order_time: "2025-03-01T08:00:00+08:00" }]
      payments: [{ payment_id: a, order_id: 1, payment_time: "2025-03-01 00:00:00" }]
    output: [{ order_id: 1, payment_id: a, matched: true }]
