# Credits a click to the impression that it follows within an hour.
name: ad-attribution
sources:
  impressions: { file: impressions.jsonl, time: shown_at, watermark: 5 minutes }
  clicks: { file: clicks.jsonl, time: clicked_at, watermark: 5 minutes }
query: |
  SELECT i.ad_id, i.user_id, TIMESTAMPDIFF(MINUTE, i.shown_at, c.clicked_at) AS minutes_to_click
  FROM impressions i JOIN clicks c
    ON i.ad_id = c.ad_id AND i.user_id = c.user_id
   AND c.clicked_at BETWEEN i.shown_at AND i.shown_at + INTERVAL '1' HOUR
tests:
  - name: a click counts for an hour, and no longer
    input:
      impressions: [{ ad_id: 1, user_id: u1, shown_at: "2025-03-01T10:00:00Z" }]
      clicks:
        - { ad_id: 1, user_id: u1, clicked_at: "2025-03-01T11:00:00Z" }
        - { ad_id: 1, user_id: u1, clicked_at: "2025-03-01T11:00:01Z" }
    output: [{ ad_id: 1, user_id: u1, minutes_to_click: 60 }]
