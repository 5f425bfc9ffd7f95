-- What the weather feed would give the mean panel, on the days that it covers in full.
SELECT day, avg(wh) AS wh
FROM (
  SELECT local_date - DATE '1970-01-01' AS day, total_wh(expected_wh) AS wh
  FROM $expected_hours
  GROUP BY device, local_date
  HAVING count(DISTINCT interval_start) FILTER (expected_wh IS NOT NULL) >= 23
)
GROUP BY day
HAVING avg(wh) > 0
