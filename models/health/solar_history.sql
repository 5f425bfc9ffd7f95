-- How much of the whole system's output there is to judge, and how finely its last year was measured.
WITH days AS (
  SELECT local_date, max(wh) > 0 AS has_output, median(resolution_s) AS step_s
  FROM $slots WHERE device IS NULL GROUP BY local_date
)
SELECT
  max(local_date) AS last_date,
  bool_or(has_output) AS has_output,
  count(*) FILTER (step_s <= 90000) AS days,
  count(*) FILTER (step_s <= 3700 AND local_date > (SELECT max(local_date) - 365 FROM days)) AS recent_days_with_curve
FROM days
