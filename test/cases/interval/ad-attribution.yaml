name: ad-attribution
sources:
  views: { time: seen_at, watermark: 1 hour }
  sales: { time: sold_at, watermark: 1 hour }
query: |
  SELECT user_id, ad_id, (CAST(sold_at AS LONG) - CAST(seen_at AS LONG)) / 3600 AS hours
  FROM views JOIN sales USING (user_id, ad_id)
  WHERE sold_at BETWEEN seen_at AND seen_at + INTERVAL 24 HOURS
tests:
  - name: needs both key columns
    input:
      views:
        - { user_id: u1, ad_id: 7, seen_at: "2025-03-01T10:00:00Z" }
        - { user_id: u1, ad_id: 8, seen_at: "2025-03-01T10:00:00Z" }
        - { user_id: u, ad_id: 17, seen_at: "2025-03-01T10:00:00Z" }
      sales:
        - { user_id: u1, ad_id: 7, sold_at: "2025-03-01T11:30:00Z" }
        - { user_id: u1, ad_id: 8, sold_at: "2025-03-02T10:00:01Z" }
    output: [{ user_id: u1, ad_id: 7, hours: 1.5 }]
