name: price-at-order-time
sources:
  orders: { time: ordered_at }
  products: { format: debezium, primaryKey: id, time: $source.ts_ms }
query: |
  SELECT O.id, P.name, P.$time AS priced_at, P.price
  FROM orders AS O LEFT JOIN products FOR SYSTEM_TIME AS OF O.ordered_at AS P ON O.product = P.id
tests:
  - name: an update and a delete count from their own instant
    input:
      products:
        - { op: c, before: null, after: { id: 1, name: scooter, price: 11.11 }, source: { ts_ms: 60000 } }
        - { op: c, before: null, after: { id: 2, name: basketball, price: 23.11 }, source: { ts_ms: 120000 } }
        - { op: u, before: null, after: { id: 1, name: scooter, price: 12.99 }, source: { ts_ms: 43200000 } }
        - { op: u, before: null, after: { id: 2, name: basketball, price: 19.99 }, source: { ts_ms: 43200000 } }
        - { op: d, before: { id: 1, name: null, price: null }, after: null, source: { ts_ms: 64800000 } }
        - null
      orders:
        - { id: 1, product: 1, ordered_at: "1970-01-01 00:01:00" }
        - { id: 2, product: 2, ordered_at: "1970-01-01 00:03:00" }
        - { id: 3, product: 1, ordered_at: "1970-01-01 12:00:00" }
        - { id: 4, product: 2, ordered_at: "1970-01-01 12:00:00" }
        - { id: 5, product: 1, ordered_at: "1970-01-01 18:00:00" }
    output:
      - { id: 1, name: scooter, priced_at: "1970-01-01T00:01:00.000Z", price: 11.11 }
      - { id: 2, name: basketball, priced_at: "1970-01-01T00:02:00.000Z", price: 23.11 }
      - { id: 3, name: scooter, priced_at: "1970-01-01T12:00:00.000Z", price: 12.99 }
      - { id: 4, name: basketball, priced_at: "1970-01-01T12:00:00.000Z", price: 19.99 }
      - { id: 5, name: null, priced_at: null, price: null }
