name: exact-values
sources:
  l: { time: meta.ts }
  r: { time: meta.ts }
query: |
  SELECT * FROM l LEFT JOIN r ON l.k = r.k AND r.meta.ts BETWEEN l.meta.ts AND l.meta.ts + INTERVAL 1 SECOND
tests:
  - name: keys beyond 2^53 stay distinct
    input:
      l: ['{"k": 9007199254740993, "meta": {"ts": 0}}']
      r: ['{"k": 9007199254740992, "meta": {"ts": 1}}', '{"k": 9007199254740993, "meta": {"ts": 2}}']
    output: [{ l: { k: 9007199254740993, meta: { ts: 0 } }, r: { k: 9007199254740993, meta: { ts: 2 } } }]
  - name: keys compare by value, not by spelling
    input:
      l: ['{"k": 1.0, "meta": {"ts": 0}}', '{"k": "caf\u00e9", "meta": {"ts": 0}}', '{"k": 42, "meta": {"ts": 0}}']
      r: ['{"k":1,"meta":{"ts":1}}', '{"k":"café","meta":{"ts":1}}', '{"k":"42","meta":{"ts":1}}']
    output:
      - { l: { k: 1, meta: { ts: 0 } }, r: { k: 1, meta: { ts: 1 } } }
      - { l: { k: café, meta: { ts: 0 } }, r: { k: café, meta: { ts: 1 } } }
      - { l: { k: 42, meta: { ts: 0 } }, r: null }
  - name: text stays text
    input:
      l: ['{"note": "a \"k\": 2, \\ \n 😀", "__proto__": {"k": 3}, "k": "constructor", "meta": {"ts": 0}}']
      r: []
    output: [{ l: { note: "a \"k\": 2, \\ \n 😀", __proto__: { k: 3 }, k: constructor, meta: { ts: 0 } }, r: null }]
