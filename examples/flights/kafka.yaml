# The same join as job.yaml, on topics whose records are keyed by flight.
name: flights
sources:
  schedule: { topic: schedule, time: scheduled, partitionedBy: flight }
  departures: { topic: departures, time: departed, partitionedBy: flight }
query: |
  SELECT s.flight, s.origin, s.dest, s.scheduled, d.departed,
         TIMESTAMPDIFF(MINUTE, s.scheduled, d.departed) AS delay_minutes
  FROM schedule s LEFT JOIN departures d
    ON s.flight = d.flight AND s.origin = d.origin
   AND d.departed BETWEEN s.scheduled - INTERVAL '30' MINUTE AND s.scheduled + INTERVAL '2' HOUR
sink:
  topic: flight-delays
