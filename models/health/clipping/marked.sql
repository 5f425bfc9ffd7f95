-- The slots of the fortnights in which a limit was reached. `limit_id` is set on those that it clipped.
WITH slots AS (
  SELECT *, (local_date - DATE '1970-01-01')::INT AS day, day // 14 AS fortnight FROM $power
)
SELECT cause, series, precedence, fortnight, interval_start, local_date, solar_w, capacity_w,
  (epoch_us(interval_start) // slot_us() % 96)::INT AS slot_of_day,
  if(w >= from_w, limit_id, NULL) AS limit_id
FROM slots
SEMI JOIN (SELECT cause, series, day // 14 AS fortnight FROM $limit_days) USING (cause, series, fortnight)
LEFT JOIN $limit_days USING (cause, series, day)
