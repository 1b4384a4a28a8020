name: foreign-key
sources:
  orders: { format: debezium, primaryKey: id }
  customers: { format: debezium, primaryKey: id }
query: |
  SELECT o.id, c.name FROM orders o JOIN customers c ON o.customer = c.id
sink: { mode: upsert, key: id }
tests:
  - name: a key that moves, becomes null, or loses its target
    input:
      customers:
        - { op: r, after: { id: c, name: first } }
        - { op: r, after: { id: d, name: second } }
        - { op: r, after: { id: e, name: third } }
        - { op: u, after: { id: d, name: renamed } }
        - { op: d, before: { id: e } }
      orders:
        - { op: c, after: { id: 1, customer: c } }
        - { op: u, after: { id: 1, customer: d } }
        - { op: c, after: { id: 2, customer: c } }
        - { op: u, after: { id: 2, customer: null } }
        - { op: c, after: { id: 3, customer: null } }
        - { op: u, after: { id: 3, customer: c } }
        - { op: c, after: { id: 4, customer: e } }
        - { op: c, after: { id: 5, customer: c } }
        - { op: d, before: { id: 5 } }
    output: [{ id: 1, name: renamed }, { id: 3, name: first }]
