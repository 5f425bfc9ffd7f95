-- The zone's offset from UTC in minutes, at noon on each day of a span. Days are numbered from 1970.
SELECT day::INT AS day, (noon_s - epoch(timezone($timezone, make_timestamp(noon_s * 1000000)))) / 60 AS minutes
FROM (SELECT day, day * 86400 + 43200 AS noon_s FROM generate_series($first_day, $last_day) AS days (day))
ORDER BY day
