-- How much of the whole system's output there is to judge, and how finely it was measured.
SELECT
  max(local_date) AS last_date,
  count(*) FILTER (finest_s <= 90000) AS days,
  count(*) FILTER (finest_s <= 4000) AS days_with_curve
FROM (SELECT local_date, median(resolution_s) AS finest_s FROM $slots WHERE device IS NULL GROUP BY local_date)
