-- What reading_groups gives, in a third of the time, for short readings of one day, source and length. It is wrong where a
-- group spans slots, as in the repeated autumn hour; the caller checks.
SELECT
  $keys,
  "15_minutes_interval",
  count(*) AS row_count,
  min("timestamp") AS first_reading_at,
  max("timestamp") AS last_reading_at,
  sum(COLUMNS('_wh$'))
FROM $readings
GROUP BY ALL
