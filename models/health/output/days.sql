-- Each device's days. A slot counts for its share of a usual day's energy in that month, so a logger that sleeps at
-- night has still seen the whole day, and one that misses the hours around noon has not.
WITH slots AS NOT MATERIALIZED (
  SELECT *, month(local_date) AS month, epoch_us(date_key) // slot_us() % 96 AS slot FROM $slots
), sums AS (
  SELECT month, slot, sum(wh) AS wh FROM slots WHERE device IS NULL AND resolution_s <= 3 * 3600 GROUP BY ALL
), profile AS (
  -- A month with no output takes the shape of the others, and daily totals a flat one.
  SELECT month, slot, coalesce(wh, 0) + coalesce(sum(wh) OVER (PARTITION BY slot), 0) / 1000 + 1e-9 AS usual_wh
  FROM range(1, 13) AS months(month) CROSS JOIN range(96) AS day(slot) LEFT JOIN sums USING (month, slot)
), weights AS (
  SELECT month, slot, usual_wh / sum(usual_wh) OVER (PARTITION BY month) AS weight FROM profile
)
SELECT
  device,
  local_date - DATE '1970-01-01' AS day,
  total_wh(wh) AS wh,
  round(least(1, sum(weight * coverage)), 6) AS seen,
  round(coalesce(sum(weight * coverage) FILTER (resolution_s > $longest_daily_s), 0), 6) AS bridged,
  max(resolution_s) / 86400 AS "readingDays",
  -- What a meter shows through the night as well is its own offset.
  if(count(*) >= 92 AND max(resolution_s) <= 3600, greatest(0, min(wh)) * count(*), 0) AS "offsetWh",
  max(capacity_w) AS "capacityW"
FROM slots JOIN weights USING (month, slot)
GROUP BY device, local_date
ORDER BY device, local_date
