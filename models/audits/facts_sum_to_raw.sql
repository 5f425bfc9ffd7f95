-- Per day and device, against the best source of that day. Expired readings have nothing to be compared with.
WITH raw AS (
  SELECT local_date, source, device_id, sum($column) AS energy_wh
  FROM $raw_totals
  GROUP BY local_date, source, device_id
  QUALIFY source_rank(source) = min(source_rank(source)) OVER (PARTITION BY local_date, device_id)
), facts AS (
  SELECT local_date, $device AS device_id, sum($column) AS energy_wh FROM $facts GROUP BY ALL
)
SELECT
  local_date,
  concat($device_name, ' ', device_id, ' has ', coalesce(facts.energy_wh, 0), ' Wh in ', $column_name,
    ' and ', coalesce(raw.energy_wh, 0), ' Wh in its raw readings') AS detail
FROM raw
FULL JOIN facts USING (local_date, device_id)
WHERE local_date NOT IN (SELECT local_date FROM $incomplete_days)
  AND (abs(facts.energy_wh - raw.energy_wh) <= 1e-6 + 1e-9 * abs(raw.energy_wh)) IS NOT TRUE
