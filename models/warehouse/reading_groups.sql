-- Short readings by slot, and each long one alone. Every column that ends in _wh is summed.
SELECT
  source,
  local_date,
  duration_us,
  span_s,
  device_id,
  count(*) AS row_count,
  min("timestamp") AS first_reading_at,
  max("timestamp") AS last_reading_at,
  sum(COLUMNS('_wh$'))
FROM $readings
GROUP BY source, local_date, duration_us, span_s, device_id, if(is_short(duration_us), slot_start("timestamp"), "timestamp")
