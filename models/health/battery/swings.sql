-- Each move from a low state of charge to the next high one or back, with the energy that went in and out on the way.
-- A logger may read the state of charge at the start of an interval or at its end, so the energy is given both ways.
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
), measurements AS (
  -- A measurement of an hour fills four slots, and its state of charge is in the first.
  SELECT
    *,
    least(4, greatest(1, round(resolution_s / 900)))::INT - 1 AS later_slots,
    lead(in_wh, later_slots, in_wh) OVER in_time AS in_after_wh,
    lead(out_wh, later_slots, out_wh) OVER in_time AS out_after_wh
  FROM running
  WINDOW in_time AS (ORDER BY interval_start)
), levels AS (
  SELECT *, state_of_charge_percent AS percent FROM measurements WHERE state_of_charge_percent BETWEEN 0 AND 100
  QUALIFY percent IN (min(percent) OVER (PARTITION BY local_date), max(percent) OVER (PARTITION BY local_date))
), extremes AS (
  -- A battery may take in energy at 100% and give some at 0%, so a plateau counts from its middle.
  FROM levels
  QUALIFY interval_start = quantile_disc(interval_start, 0.5) OVER (PARTITION BY local_date, percent)
), changes AS (
  FROM extremes QUALIFY percent IS DISTINCT FROM lag(percent) OVER (ORDER BY interval_start)
), turns AS (
  FROM changes
  WINDOW in_time AS (ORDER BY interval_start)
  QUALIFY ((percent > lag(percent) OVER in_time) = (percent > lead(percent) OVER in_time)) IS NOT FALSE
)
SELECT
  local_date,
  (percent - lag(percent) OVER in_time) / 100 AS rise,
  in_wh - charge_wh - lag(in_wh - charge_wh) OVER in_time AS in_between_starts_wh,
  out_wh - discharge_wh - lag(out_wh - discharge_wh) OVER in_time AS out_between_starts_wh,
  in_after_wh - lag(in_after_wh) OVER in_time AS in_between_ends_wh,
  out_after_wh - lag(out_after_wh) OVER in_time AS out_between_ends_wh
FROM turns
WINDOW in_time AS (ORDER BY interval_start)
QUALIFY stretch = lag(stretch) OVER in_time AND abs(rise) >= $least_swing
ORDER BY interval_start
