-- All 92, 96 or 100 slots of a day, with or without readings.
WITH slots AS (
  SELECT make_timestamptz(start_us) AS interval_start
  FROM range(epoch_us(day_start($date::DATE, $timezone)), epoch_us(day_start($date::DATE + 1, $timezone)), slot_us())
    AS starts (start_us)
), stored AS (
  -- A sum that lacks one of the day's batteries would look like a fall.
  SELECT interval_start, sum(current_energy_wh) AS battery_stored_wh
  FROM $battery_facts
  WHERE current_energy_wh IS NOT NULL
  GROUP BY interval_start
  QUALIFY count(*) = max(count(*)) OVER ()
)
SELECT
  interval_start,
  strftime(timezone($timezone, interval_start), '%H:%M') AS local_time,
  balance.* EXCLUDE (home_id, interval_start, date_key),
  battery_stored_wh
FROM slots
LEFT JOIN $balance AS balance USING (interval_start)
LEFT JOIN stored USING (interval_start)
ORDER BY interval_start
