# Adds the customer's tier to each order. Load customers.sql into a database, and set DATABASE_URL.
name: postgres-enrichment
sources:
  orders: { file: orders.jsonl, time: order_time }
  customers:
    postgres:
      url: ${DATABASE_URL:-postgres://localhost/postgres}
      table: customers
      cache: 1 minute
query: |
  SELECT o.order_id, c.tier, c.credit_limit
  FROM orders o LEFT JOIN customers c ON c.id = o.customer_id
tests:
  - name: an unknown customer is padded
    input:
      customers: [{ id: 1, tier: gold, credit_limit: 5000 }]
      orders: [{ order_id: a, customer_id: 1, order_time: 0 }, { order_id: b, customer_id: 9, order_time: 0 }]
    output: [{ order_id: a, tier: gold, credit_limit: 5000 }, { order_id: b, tier: null, credit_limit: null }]
