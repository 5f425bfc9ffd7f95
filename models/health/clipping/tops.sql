-- The top of each day's curve: its highest slots, highest first.
WITH days AS MATERIALIZED (
  SELECT cause, series, (local_date - DATE '1970-01-01')::INT AS day, day // 28 AS month,
    list_reverse_sort(list(w)) AS all_w, max(resolution_s) AS resolution_s
  FROM $power WHERE w > 0 GROUP BY ALL
), gaps AS (
  SELECT cause, series, month, w - lag(w) OVER (PARTITION BY cause, series, month ORDER BY w) AS gap_w
  FROM (SELECT DISTINCT cause, series, month, round(unnest(all_w[:16]), 2) AS w FROM days)
), meters AS (
  -- A meter that counts in steps shows only levels that are whole steps apart.
  SELECT cause, series, month, if(avg(abs(gap_w / step_w - round(gap_w / step_w))) < 0.1, step_w, 0) AS step_w
  FROM gaps JOIN (SELECT cause, series, month, quantile_disc(gap_w, 0.33) AS step_w FROM gaps GROUP BY ALL) USING (cause, series, month)
  GROUP BY cause, series, month, step_w
), parts AS (
  SELECT *, 0.9 * all_w[3] AS least_w, list_filter(all_w, lambda w: w >= least_w) AS top_w, all_w[len(top_w) + 1:] AS flank_w
  FROM days
)
SELECT
  cause,
  series,
  day,
  top_w AS "topW",
  step_w AS "stepW",
  -- A portal that repeats each hour's value makes steps all the way up, and its top is one more of them.
  greatest(1, round(resolution_s / 900), least(4, round(len(flank_w) / list_unique(flank_w) - 0.2)))::INT AS "slotsPerReading"
FROM parts JOIN meters USING (cause, series, month)
-- A logger that is stuck for a whole day has no flanks.
WHERE len(flank_w) >= 2 AND len(top_w) BETWEEN 1 AND 56
ORDER BY cause, series, day
