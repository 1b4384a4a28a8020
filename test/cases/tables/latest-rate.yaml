name: latest-rate
sources:
  orders: {}
  rates: { primaryKey: currency }
query: |
  SELECT o.currency, o.amount * r.rate AS yen
  FROM orders o JOIN rates FOR SYSTEM_TIME AS OF o.proctime AS r ON o.currency = r.currency
tests:
  - name: the table loads first, and earlier results stand
    steps:
      - input:
          orders: [{ amount: 2, currency: EUR }, { amount: 1, currency: USD }]
          rates: [{ currency: EUR, rate: 100 }, { currency: USD, rate: 102 }, { currency: EUR, rate: 114 }]
        output: [{ currency: EUR, yen: 228 }, { currency: USD, yen: 102 }]
      - { input: { rates: [{ currency: EUR, rate: 116 }] }, output: [] }
      - { input: { orders: [{ amount: 2, currency: EUR }] }, output: [{ currency: EUR, yen: 232 }] }
