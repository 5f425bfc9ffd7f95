-- One row per slot and flow. A day takes each flow from one kind of source, so that nothing is counted twice.
-- `is_partial` says that a device in service is missing from the sum.
WITH panels AS (
  -- Measured panels are preferred to modelled ones, and the home's own solar meter to an imported total of all panels.
  SELECT
    *,
    'solar' AS flow,
    generation_power_wh AS energy_wh,
    solar_panel_id AS device_id,
    source = 'internal' OR (
      source = 'solarx-tables' AND solar_panel_id NOT IN (SELECT id FROM $solar_panel_versions WHERE is_metered)
    ) AS is_modelled
  FROM $fact_solar_panel_power_readings
  WINDOW day AS (PARTITION BY local_date)
  QUALIFY CASE
    WHEN is_modelled THEN bool_and(is_modelled) OVER day
    WHEN solar_panel_id = $whole_home_panel_id THEN bool_and(source = 'import' OR is_modelled) OVER day
    ELSE true END
), homes AS (
  SELECT
    *,
    'home' AS flow,
    (min_consumption_power_wh + max_consumption_power_wh) / 2 AS energy_wh,
    source = 'internal' OR min_consumption_power_wh <> max_consumption_power_wh AS is_modelled
  FROM $fact_home_power_readings
), batteries AS (
  UNPIVOT (SELECT *, battery_id AS device_id FROM $fact_battery_power_readings WHERE charge_wh IS NOT NULL)
  ON charge_wh AS battery_charge, discharge_wh AS battery_discharge INTO NAME flow VALUE energy_wh
), meters AS (
  -- A row without energy is an imported device's silence.
  SELECT * EXCLUDE (device_id), device_id.flow AS flow FROM $meter_slots
  WHERE CASE
    WHEN flow LIKE 'battery%' THEN local_date NOT IN (SELECT local_date FROM batteries)
    WHEN flow = 'home' THEN local_date IN (SELECT local_date FROM homes WHERE source = 'import')
    WHEN flow = 'two_way' THEN local_date NOT IN (
      SELECT local_date FROM (FROM panels UNION ALL BY NAME FROM homes UNION ALL BY NAME FROM batteries) WHERE source <> 'import')
    ELSE true END
), logged AS (
  -- An import has found the silences among its own devices. On a day with a log they are still to be found.
  FROM (FROM panels WHERE NOT is_modelled UNION ALL BY NAME FROM batteries)
  QUALIFY bool_or(source <> 'import') OVER (PARTITION BY local_date, flow)
), log_silences AS (
  -- A logged device is due between its first and last readings of the day.
  SELECT local_date, flow, interval_start
  FROM (SELECT local_date, flow, interval_start, count(*) AS heard FROM logged GROUP BY ALL)
  JOIN (
    SELECT local_date, flow, device_id, min(interval_start) AS first_at, max(interval_start) AS last_at
    FROM logged GROUP BY ALL
  ) USING (local_date, flow)
  WHERE interval_start BETWEEN first_at AND last_at
  GROUP BY local_date, flow, interval_start, heard
  HAVING count(*) > heard
), devices AS (
  SELECT
    *,
    -- Next to nothing over a long time is next to nothing in each of its slots, so that measurement blurs no other.
    if(energy_wh < negligible_wh(), least(resolution_s, 900), resolution_s) AS blur_s,
    if(last_reading_at <= interval_start + INTERVAL 450 SECONDS, last_reading_at, first_reading_at) AS measured_from,
    -- An inverter that wakes or falls asleep covers a part of that slot, and misses nothing.
    flow = 'solar' AND energy_wh <= 0.25 * max(energy_wh) OVER day
      AND interval_start IN (min(interval_start) OVER day, max(interval_start) OVER day) AS is_waking
  FROM (
    FROM panels UNION ALL BY NAME FROM homes UNION ALL BY NAME FROM batteries
    UNION ALL BY NAME FROM meters UNION ALL BY NAME FROM log_silences
  )
  WINDOW day AS (PARTITION BY local_date, flow, device_id)
)
SELECT
  local_date,
  interval_start,
  flow,
  sum(energy_wh) AS energy_wh,
  bool_or(energy_wh IS NULL) AS is_partial,
  min(coverage) FILTER (energy_wh IS NOT NULL) AS coverage,
  min(coverage) FILTER (energy_wh IS NOT NULL AND NOT is_waking) AS awake_coverage,
  max(resolution_s) FILTER (energy_wh IS NOT NULL) AS resolution_s,
  -- The longest measurement that matters, and the start of the one that covers the middle of the slot.
  max({length_s: blur_s, start: measured_from}) FILTER (energy_wh IS NOT NULL) AS coarsest,
  bool_or(is_modelled IS TRUE) AS is_modelled
FROM devices
GROUP BY local_date, interval_start, flow
