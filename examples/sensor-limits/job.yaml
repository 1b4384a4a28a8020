# Gives the readings that are over their sensor's limit.
name: sensor-limits
sources:
  readings: { file: readings.jsonl, time: read_at }
  sensors: { file: sensors.csv, reload: 1 minute }
query: |
  SELECT s.room, r.celsius, s.max_celsius, r.read_at
  FROM readings r JOIN sensors s ON r.sensor = s.sensor AND r.celsius > s.max_celsius
tests:
  - name: a reading at the limit is fine
    input:
      sensors: [{ sensor: s1, room: freezer, max_celsius: -18 }]
      readings: [{ sensor: s1, celsius: -18, read_at: 1 }, { sensor: s1, celsius: -12.5, read_at: 2 }]
    output: [{ room: freezer, celsius: -12.5, max_celsius: -18, read_at: 2 }]
