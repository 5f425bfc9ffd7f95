-- The top of each day's curve: its highest slots, highest first.
WITH days AS (
  SELECT cause, series, local_date, list_reverse_sort(list(w)) AS all_w, max(resolution_s) AS resolution_s
  FROM $power WHERE w > 0 GROUP BY ALL
), parts AS (
  SELECT *, list_filter(all_w, lambda w: w >= 0.9 * all_w[least(3, len(all_w))]) AS top_w, all_w[len(top_w) + 1:] AS flank_w
  FROM days
)
SELECT
  cause,
  series,
  (local_date - DATE '1970-01-01')::INT AS day,
  top_w AS "topW",
  -- A portal that repeats each hour's value makes steps all the way up, and its top is one more of them.
  greatest(1, round(resolution_s / 900), least(4, round(len(flank_w) / list_unique(flank_w) - 0.2)))::INT AS "slotsPerReading"
FROM parts
-- A logger that is stuck for a whole day has no flanks.
WHERE len(flank_w) >= 2 AND len(top_w) <= 56
ORDER BY cause, series, local_date
