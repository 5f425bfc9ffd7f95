-- The whole system's slots, and each device's where there are several.
WITH slots AS MATERIALIZED (
  SELECT device::VARCHAR AS device, interval_start, date_key, date_key::DATE AS local_date, wh::DOUBLE AS wh,
    coverage::DOUBLE AS coverage, resolution_s::DOUBLE AS resolution_s, capacity_w::DOUBLE AS capacity_w
  FROM $device_slots
  WHERE wh IS NOT NULL AND date_key < $as_of::DATE + 1
), device_days AS (
  SELECT device, local_date, max(capacity_w) AS capacity_w FROM slots GROUP BY ALL
), service AS (
  SELECT device, min(local_date) AS first_date, max(local_date) AS last_date FROM device_days GROUP BY ALL
), days AS (
  -- A named device is due from its first day to its last, unless a meter of the whole system stands in for it.
  SELECT local_date, if(has_whole_meter, heard, count(device)) AS due, if(rated = due, rated_w, NULL) AS capacity_w
  FROM (
    SELECT local_date, bool_or(device IS NULL) AS has_whole_meter, count(*) AS heard, count(capacity_w) AS rated,
      sum(capacity_w) AS rated_w
    FROM device_days GROUP BY local_date
  )
  JOIN service ON local_date BETWEEN first_date AND last_date
  GROUP BY local_date, has_whole_meter, heard, rated, rated_w
)
SELECT
  NULL::VARCHAR AS device,
  interval_start,
  date_key,
  local_date,
  sum(wh) AS wh,
  -- A silent device covers none of its share of the slot.
  sum(coverage) / any_value(due) AS coverage,
  max(resolution_s) AS resolution_s,
  max(resolution_s) > 900 AS is_estimated,
  any_value(days.capacity_w) AS capacity_w
FROM slots JOIN days USING (local_date)
GROUP BY interval_start, date_key, local_date
UNION ALL
SELECT device, interval_start, date_key, local_date, wh, coverage, resolution_s, resolution_s > 900, capacity_w
FROM slots
WHERE device IS NOT NULL AND (SELECT count(device) FROM service) > 1
