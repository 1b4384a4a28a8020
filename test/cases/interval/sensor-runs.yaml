name: sensor-runs
sources:
  starts: { time: startTime, watermark: 2 hours }
  ends: { time: endTime, watermark: 2 hours }
query: |
  SELECT startID AS run, startTime, endTime
  FROM starts JOIN ends ON startID = endID AND endTime <= startTime + interval 3 hours
tests:
  - name: either row may come first
    steps:
      - input:
          starts: [{ startID: R1, startTime: "2025-03-01 01:00:00" }]
          ends: [{ endID: R1, endTime: "2025-03-01 01:04:00" }]
        output: [{ run: R1, startTime: "2025-03-01 01:00:00", endTime: "2025-03-01 01:04:00" }]
      - input: { starts: [{ startID: R2, startTime: "2025-03-01 01:07:00" }] }
        output: []
      - input: { ends: [{ endID: R3, endTime: "2025-03-01 01:12:00" }, { endID: R2, endTime: "2025-03-01 01:13:00" }] }
        output: [{ run: R2, startTime: "2025-03-01 01:07:00", endTime: "2025-03-01 01:13:00" }]
      - input: { starts: [{ startID: R3, startTime: "2025-03-01 01:06:00" }] }
        output: [{ run: R3, startTime: "2025-03-01 01:06:00", endTime: "2025-03-01 01:12:00" }]
