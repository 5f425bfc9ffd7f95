-- The rows that make up each slot, from the best source of its day and device.
-- Where raw readings have expired, the present facts stand in for them. A present slot and a fresh one add up when
-- their readings lie apart in time. Otherwise they may hold the same readings, and the fuller one is taken alone.
WITH candidates AS (
  SELECT *, true AS is_fresh FROM $fresh
  UNION ALL BY NAME
  SELECT *, false AS is_fresh FROM $present AS present SEMI JOIN $incomplete_days AS days USING (local_date, source)
)
SELECT *
FROM candidates
WINDOW slot AS (PARTITION BY source, device_id, interval_start)
QUALIFY source_rank(source) = min(source_rank(source)) OVER (PARTITION BY local_date, device_id)
  AND (
    max(first_reading_at) OVER slot > min(last_reading_at) OVER slot
    OR row_number() OVER (slot ORDER BY coverage DESC, is_fresh DESC) = 1
  )
