-- The daylight slots of each finding's days, which may have no readings of their own.
WITH usual AS (
  FROM (SELECT date_key::TIME AS time_of_day, sum(wh) AS weight FROM $slots WHERE device IS NULL GROUP BY ALL)
  QUALIFY weight > 0.01 * max(weight) OVER ()
)
SELECT finding_id, day::DATE + time_of_day AS date_key, timezone($timezone, date_key) AS interval_start, weight
FROM (SELECT finding_id, unnest(generate_series(first_date, last_date, INTERVAL 1 DAY)) AS day FROM $findings), usual
