-- The shape of the whole system's days, where readings are hourly or finer. Powers are ranked, so that a wrong clock
-- changes nothing: the peak is held for an hour, and the shoulder for six to nine hours, below any inverter's limit.
WITH powers AS (
  SELECT local_date, 4 * wh / coverage AS w, abs(w - lag(w, 1, 0) OVER (ORDER BY interval_start)) AS change_w
  FROM $slots
  WHERE device IS NULL AND wh > 0 AND coverage > 0.5 AND resolution_s <= 3700
), days AS (
  SELECT local_date, list_reverse_sort(list(w)) AS ranked, sum(change_w) AS change_w, sum(w) / 4 AS wh
  FROM powers GROUP BY local_date
)
SELECT
  local_date - DATE '1970-01-01' AS day,
  wh,
  ranked[4] AS "peakW",
  coalesce(list_sum(ranked[24:36]), 0) / 13 AS "shoulderW",
  -- Under a clear sky, power rises once and falls once.
  change_w < 2.25 * ranked[1] AS "isSmooth",
  coalesce(ranked[10] > 0.985 * ranked[2], false) AS "isFlat",
  len(list_filter(ranked, lambda w: w > coalesce(ranked[92], 0) * 2 + 0.005 * ranked[4])) / 4 AS "litHours"
FROM days
WHERE len(ranked) >= 8
