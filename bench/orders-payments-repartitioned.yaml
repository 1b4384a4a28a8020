# With no promise of how the topics are partitioned, every row goes through a repartition topic.
name: ${JOB_NAME}
sources:
  orders: { topic: orders, time: order_time, watermark: 10s }
  payments: { topic: payments, time: payment_time, watermark: 10s }
query: |
  SELECT o.order_id, o.customer_id, o.amount, o.order_time, p.payment_id, p.method, p.payment_time
  FROM orders o LEFT JOIN payments p
    ON o.order_id = p.order_id
   AND p.payment_time BETWEEN o.order_time AND o.order_time + INTERVAL '10' MINUTE
sink:
  topic: ${OUTPUT_TOPIC}
