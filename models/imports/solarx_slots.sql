-- The rows of one of SolarX's facts, each with its outcome. SolarX knows no zones: its date_key is the home's clock.
WITH checked AS (
  SELECT
    *,
    date_key::DATE AS local_date,
    timezone($timezone, date_key) AS "timestamp",
    (hour(date_key) * 60 + minute(date_key)) // 15 - 4 AS "15_minutes_interval",
    CASE
      WHEN date_key IS NULL OR device_id IS NULL THEN 'it has no date_key or no device'
      WHEN timezone($timezone, "timestamp") <> date_key THEN date_key || ' never existed in ' || $timezone
      WHEN (isfinite(least_wh) AND isfinite(energy_wh) AND least(least_wh, energy_wh) >= 0) IS NOT TRUE
        THEN 'its energy is missing, negative or infinite'
      WHEN NOT is_known THEN 'its device is in no dimension'
    END AS reason
  FROM $facts
)
SELECT
  *,
  row_number() OVER (ORDER BY date_key, device_id, text) AS line,
  reason IS NULL AND row_number() OVER slot = 1 AS is_loaded,
  reason IS NULL AND energy_wh <> first_value(energy_wh) OVER slot AS is_conflicting
FROM checked
WINDOW slot AS (PARTITION BY device_id, date_key, reason ORDER BY energy_wh DESC, text)
