-- Each value of the price files, per kWh, with the time for which it holds, or the reason why it cannot be used.
WITH stamped AS (
  SELECT
    *,
    -- To the minute, since some sources start an interval a second late. Where stamps end their intervals time is
    -- mirrored, so that one rule serves both.
    round(epoch_us(timestamp) / 60e6)::BIGINT * if(is_end AND end_timestamp IS NULL, -1, 1) AS minute
  FROM $values
  JOIN $channels USING (file_id, channel)
), gaps AS (
  SELECT *, lead(minute) OVER in_time - minute AS gap, row_number() OVER in_time AS place
  FROM (SELECT DISTINCT file_id, series, minute FROM stamped WHERE end_timestamp IS NULL AND minute IS NOT NULL)
  WINDOW in_time AS (PARTITION BY file_id, series ORDER BY minute)
), runs AS (
  SELECT *, place - row_number() OVER (PARTITION BY file_id, series, gap ORDER BY minute) AS run FROM gaps
), steady AS (
  -- A file may change from hours to quarters, so its step is not one number. A gap that repeats is a step. Any other is
  -- a missing price, over which the one before it does not hold.
  SELECT *, if(gap <= 60 AND count(*) OVER (PARTITION BY file_id, series, gap, run) >= if(run = 0, 2, 3), gap, NULL) AS step
  FROM runs
), steps AS (
  SELECT
    file_id,
    series,
    minute,
    gap,
    coalesce(
      last_value(step IGNORE NULLS) OVER in_time,
      first_value(step IGNORE NULLS) OVER (in_time ROWS BETWEEN CURRENT ROW AND UNBOUNDED FOLLOWING),
      min(if(gap <= 60, gap, NULL)) OVER (PARTITION BY file_id, series)
    ) AS step
  FROM steady
  WINDOW in_time AS (PARTITION BY file_id, series ORDER BY minute)
), measured AS (
  SELECT
    *,
    CASE
      WHEN end_timestamp IS NOT NULL THEN round(epoch_us(end_timestamp) / 60e6) - minute
      WHEN interval_minutes IS NOT NULL THEN interval_minutes
      WHEN is_on_change AND gap <= 24 * 60 THEN gap
      WHEN step IS NOT NULL THEN least(step, gap)
    END::BIGINT AS minutes
  FROM stamped
  LEFT JOIN steps USING (file_id, series, minute)
)
SELECT
  file_id,
  line,
  channel,
  series,
  if(minute < 0, -minute - minutes, minute) AS first_minute,
  minutes,
  value * to_price_per_kwh AS price_per_kwh,
  value IS NULL AND problem IS NULL AS is_blank,
  CASE
    WHEN problem IS NOT NULL THEN problem
    WHEN value IS NULL THEN 'it has no price'
    WHEN minutes IS NULL THEN 'nothing shows how long its price holds; give --interval, such as --interval 1h'
    WHEN minutes < 1 THEN 'its interval does not end after it starts'
    -- A supplier may list its standing charges in the form of its prices.
    WHEN minutes > 25 * 60 THEN 'its price holds for more than a day; write such a price in the tariff'
  END AS problem
FROM measured
