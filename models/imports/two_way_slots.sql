-- Measurements shorter than a slot can show that a home both imported and exported within it, which the slot's sums
-- hide. This is the energy that went both ways: the lesser of the two, over the intervals of the coarsest meter.
WITH spans AS (
  SELECT
    file_id, day, series, [$flows][series::INTEGER + 1] AS flow, is_counter = 1 AS is_counter, energy_wh,
    start_ms::BIGINT * 1000 AS start_us, (end_ms - start_ms)::BIGINT * 1000 AS duration_us
  FROM $spans
), signed AS (
  SELECT
    *,
    if(flow IN ('solar', 'battery_discharge'), 1, -1) * energy_wh / duration_us AS wh_per_us,
    unnest(range(start_us // $slot_us, (start_us + duration_us - 1) // $slot_us + 1)) AS slot
  FROM spans
), stepping_days AS (
  -- The steps of a counter that shows only tenths of a kWh would pass for flows in both directions.
  SELECT day
  FROM signed
  WHERE is_counter AND energy_wh > 0
  GROUP BY day, series
  HAVING avg((round(energy_wh, 3) % 100 = 0)::INTEGER) > 0.5
), parts AS (
  SELECT
    *,
    greatest(start_us, slot * $slot_us) AS from_us,
    least(start_us + duration_us, (slot + 1) * $slot_us) AS to_us,
    series = arg_max(series, (if(energy_wh > 0, duration_us, 0), series)) OVER (PARTITION BY slot) AS is_coarsest
  FROM signed ANTI JOIN stepping_days USING (day)
), changes AS (
  -- A sweep line: each reading adds its power where it starts, and takes it away where it ends.
  SELECT
    day, slot, if(step = 1, from_us, to_us) AS at_us,
    min(file_id) AS file_id,
    sum(step * wh_per_us) AS power,
    sum(step) FILTER (flow = 'home') AS homes,
    sum(step) FILTER (flow = 'solar') AS panels,
    bool_or(is_coarsest) AS is_edge
  FROM parts, (VALUES (1), (-1)) AS steps (step)
  GROUP BY ALL
), segments AS (
  SELECT
    day, slot, file_id,
    count(*) FILTER (is_edge) OVER in_time AS measurement,
    sum(power) OVER in_time * (lead(at_us) OVER in_time - at_us) AS surplus_wh
  FROM changes
  WINDOW in_time AS (PARTITION BY slot ORDER BY at_us)
  QUALIFY sum(homes) OVER in_time > 0 AND sum(panels) OVER in_time > 0
)
SELECT
  min(file_id) AS file_id,
  day,
  slot,
  round(least(sum(greatest(0, surplus_wh)), sum(greatest(0, -surplus_wh))), 6) AS energy_wh
FROM (SELECT day, slot, min(file_id) AS file_id, sum(surplus_wh) AS surplus_wh FROM segments GROUP BY day, slot, measurement)
GROUP BY day, slot
HAVING energy_wh > 0
