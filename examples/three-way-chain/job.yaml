# Follows each order to its payment, and that to its shipment.
name: three-way-chain
sources:
  orders: { file: orders.jsonl, time: at }
  payments: { file: payments.jsonl, time: at }
  shipments: { file: shipments.jsonl, time: at }
query: |
  SELECT o.order_id,
         CASE WHEN s.at IS NOT NULL THEN 'shipped' WHEN p.at IS NOT NULL THEN 'paid' ELSE 'unpaid' END AS status
  FROM orders o
  LEFT JOIN payments p ON p.order_id = o.order_id AND p.at BETWEEN o.at AND o.at + INTERVAL '10' MINUTE
  LEFT JOIN shipments s ON s.order_id = o.order_id AND s.at BETWEEN p.at AND p.at + INTERVAL '1' DAY
tests:
  - name: a shipment counts only after a payment
    input:
      orders: [{ order_id: a, at: 0 }, { order_id: b, at: 0 }]
      payments: [{ order_id: a, at: 1 }]
      shipments: [{ order_id: a, at: 2 }, { order_id: b, at: 2 }]
    output: [{ order_id: a, status: shipped }, { order_id: b, status: unpaid }]
