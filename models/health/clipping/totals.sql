-- What each limit cost. A slot counts once, and a limit whose slots are mostly another's is only its echo.
WITH claims AS (
  SELECT *, precedence = min(precedence) OVER (PARTITION BY interval_start) AS is_own FROM $slots
), own AS (
  FROM claims QUALIFY is_own AND avg(is_own::INT) OVER (PARTITION BY limit_id) >= 0.5
)
SELECT
  list(DISTINCT limit_id ORDER BY limit_id) AS limit_ids,
  min(local_date) FILTER (is_flat) AS first_date,
  max(local_date) FILTER (is_flat) AS last_date,
  count(DISTINCT local_date) FILTER (is_flat) AS days,
  ceil(count(DISTINCT interval_start) FILTER (is_flat) / 4) AS hours,
  avg(resolution_s) > 2700 AS is_hourly,
  round(sum(lost_wh) / 1000, 1) AS lost_kwh
FROM own
GROUP BY if($are_devices_merged AND series <> '', -1, limit_id)
HAVING days > 0
ORDER BY first_date, limit_ids
