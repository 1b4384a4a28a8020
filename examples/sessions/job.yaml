# Pairs each search with the purchases of the same visit. A visit ends after 30 minutes with neither.
name: sessions
sources:
  searches: { file: searches.jsonl, time: at }
  purchases: { file: purchases.jsonl, time: at }
query: |
  SELECT s.user_id, s.term, p.item, window_start AS visit_start
  FROM searches s LEFT JOIN purchases p WITHIN SESSION(INTERVAL '30' MINUTE) ON s.user_id = p.user_id
tests:
  - name: a purchase keeps the visit open
    input:
      searches:
        - { user_id: u1, term: lamp, at: "2025-03-01T10:00:00Z" }
        - { user_id: u1, term: bulb, at: "2025-03-01T10:50:00Z" }
      purchases: [{ user_id: u1, item: desk-lamp, at: "2025-03-01T10:25:00Z" }]
    output:
      - { user_id: u1, term: lamp, item: desk-lamp, visit_start: "2025-03-01T10:00:00Z" }
      - { user_id: u1, term: bulb, item: desk-lamp, visit_start: "2025-03-01T10:00:00Z" }
