-- Each move from a low state of charge to the next high one or back, with the energy that went in and out on the way.
-- Little flows at those turning points, so it hardly matters where in its interval a logger reads the state of charge.
WITH running AS (
  SELECT
    *,
    sum(charge_wh) OVER in_time AS in_wh,
    sum(discharge_wh) OVER in_time AS out_wh,
    -- It stays the same while no slot is missing or a share of a measurement of several hours.
    epoch_us(interval_start) // slot_us()
      - count(*) FILTER (resolution_s <= 4000 OR charge_wh + discharge_wh < negligible_wh()) OVER in_time AS stretch
  FROM $slots
  WINDOW in_time AS (ORDER BY interval_start ROWS UNBOUNDED PRECEDING)
), levels AS (
  SELECT *, state_of_charge_percent AS percent FROM running WHERE state_of_charge_percent BETWEEN 0 AND 100
  QUALIFY percent IN (min(percent) OVER (PARTITION BY local_date), max(percent) OVER (PARTITION BY local_date))
), extremes AS (
  -- A battery may take in energy at 100% and give some at 0%, so a plateau counts from its middle.
  FROM levels
  QUALIFY interval_start = quantile_disc(interval_start, 0.5) OVER (PARTITION BY local_date, percent)
), changes AS (
  FROM extremes QUALIFY percent IS DISTINCT FROM lag(percent) OVER (ORDER BY interval_start)
), turns AS (
  SELECT
    *,
    coalesce(percent > lag(percent) OVER in_time, percent > lead(percent) OVER in_time) AS is_top,
    -- In the slot of a turn, what went in belongs to the rise and what came out to the fall.
    in_wh - if(is_top, 0, charge_wh) AS in_at_turn_wh,
    out_wh - if(is_top, discharge_wh, 0) AS out_at_turn_wh
  FROM changes
  WINDOW in_time AS (ORDER BY interval_start)
  QUALIFY (is_top = (percent > lead(percent) OVER in_time)) IS NOT FALSE
)
SELECT
  local_date,
  (percent - lag(percent) OVER in_time) / 100 AS rise,
  in_at_turn_wh - lag(in_at_turn_wh) OVER in_time AS in_wh,
  out_at_turn_wh - lag(out_at_turn_wh) OVER in_time AS out_wh
FROM turns
WINDOW in_time AS (ORDER BY interval_start)
QUALIFY stretch = lag(stretch) OVER in_time AND abs(rise) >= $least_swing
ORDER BY interval_start
