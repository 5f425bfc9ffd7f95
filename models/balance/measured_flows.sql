-- One row per slot and flow. A day takes each flow from one kind of source, so that nothing is counted twice.
WITH panels AS (
  -- Modelled panels yield to measured ones, and an export of the whole home yields to the live meter.
  SELECT *, CASE WHEN source = 'internal' THEN 3 WHEN solar_panel_id = $whole_home_panel_id THEN 2 ELSE 1 END AS rank
  FROM $solar
  WINDOW day AS (PARTITION BY local_date)
  QUALIFY CASE rank
    WHEN 3 THEN min(rank) OVER day = 3
    WHEN 2 THEN NOT bool_or(source = 'solarx-kafka') OVER day
    ELSE true END
), batteries AS (
  UNPIVOT (FROM $battery) ON charge_wh AS battery_charge, discharge_wh AS battery_discharge INTO NAME flow VALUE energy_wh
), meters AS (
  SELECT *, device_id AS flow FROM $meter_slots
  WHERE device_id NOT LIKE 'battery%' OR local_date NOT IN (SELECT local_date FROM batteries)
)
SELECT
  local_date,
  interval_start,
  flow,
  sum(energy_wh) AS energy_wh,
  min(coverage) AS coverage,
  max(resolution_s) AS resolution_s,
  bool_or(source = 'internal') AS is_modelled
FROM (
  SELECT *, 'solar' AS flow, generation_power_wh AS energy_wh FROM panels
  UNION ALL BY NAME
  SELECT *, 'home' AS flow, (min_consumption_power_wh + max_consumption_power_wh) / 2 AS energy_wh FROM $home
  UNION ALL BY NAME FROM batteries
  UNION ALL BY NAME FROM meters
)
GROUP BY local_date, interval_start, flow
