# Which flights did not leave within two hours of their slot?
name: flights
sources:
  schedule: { file: schedule.jsonl, time: scheduled }
  departures: { file: departures.jsonl, time: departed }
query: |
  SELECT s.flight, s.origin, s.dest, s.scheduled, d.departed,
         TIMESTAMPDIFF(MINUTE, s.scheduled, d.departed) AS delay_minutes
  FROM schedule s LEFT JOIN departures d
    ON s.flight = d.flight AND s.origin = d.origin
   AND d.departed BETWEEN s.scheduled - INTERVAL '30' MINUTE AND s.scheduled + INTERVAL '2' HOUR
