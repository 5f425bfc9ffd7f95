-- Each slot at a limit, with its share of what the panels would have made beyond it.
WITH slots AS MATERIALIZED (
  SELECT limit_id, precedence, series, interval_start, local_date, day // 28 AS month, solar_w, capacity_w, resolution_s,
    w >= from_w AS is_clipped
  FROM (SELECT *, (local_date - DATE '1970-01-01')::INT AS day FROM $power) JOIN $limit_days USING (cause, series, day)
), levels AS (
  SELECT limit_id, month, avg(solar_w) AS level_w, count(*) AS at_level FROM slots WHERE is_clipped GROUP BY ALL
), months AS (
  -- The time spent above a power shrinks to nothing at the hidden peak, as the distance to it to the power of 3/4.
  -- That is between a clear day's round top (1/2) and a mixture of days (1). Two such times give the peak's height:
  -- that at the limit, and the mean of those from 60 to 100% of it, which stands for 80%.
  SELECT limit_id, month, level_w,
    sum(if(is_clipped, 1, least(1, (solar_w / level_w - 0.6) / 0.4))) AS near_level,
    0.2 * level_w / (pow(greatest(near_level, at_level + 1) / at_level, 4 / 3) - 1) AS hidden_w
  FROM slots JOIN levels USING (limit_id, month)
  WHERE is_clipped OR solar_w >= 0.6 * level_w
  GROUP BY limit_id, month, level_w, at_level
)
SELECT limit_id, precedence, series, interval_start, local_date, resolution_s,
  greatest(0, least(hidden_w, 2 * level_w, 1.1 * capacity_w - level_w)) / (1 + 3 / 4) / 4 AS lost_wh,
  -- Three in a row make a flat top. Fewer are a touch between clouds.
  interval_start - lag(interval_start, 2) OVER by_time = INTERVAL 30 MINUTES
    OR lead(interval_start) OVER by_time - lag(interval_start) OVER by_time = INTERVAL 30 MINUTES
    OR lead(interval_start, 2) OVER by_time - interval_start = INTERVAL 30 MINUTES AS is_flat
FROM slots JOIN months USING (limit_id, month)
WHERE is_clipped
WINDOW by_time AS (PARTITION BY limit_id ORDER BY interval_start)
