-- @reads battery_readings, load_days, dim_battery
-- @grain home_id, battery_id, interval_start
-- @build by day
-- @audits last_reading_kept, one_version, known_date, battery_within_capacity
-- @task buildFactBattery
SELECT
  versions.battery_key,
  timezone($timezone, interval_start) AS date_key,
  device_id AS battery_id,
  arg_max(current_energy_wh, last_reading_at) AS current_energy_wh,
  arg_max(is_charging, last_reading_at) AS is_charging,
  arg_max(status, last_reading_at) AS status,
  arg_max(state_of_charge_percent, last_reading_at) AS state_of_charge_percent,
  total_wh(charge_wh) AS charge_wh,
  total_wh(discharge_wh) AS discharge_wh,
  $home_id AS home_id,
  interval_start,
  least(1, sum(coverage)) AS coverage,
  max(resolution_s) > 900 AS is_estimated,
  source,
  max(resolution_s) AS resolution_s,
  min(first_reading_at) AS first_reading_at,
  max(last_reading_at) AS last_reading_at
FROM $slots AS slots
ASOF LEFT JOIN $versions AS versions ON device_id = versions.battery_id AND interval_start >= versions.start_date
GROUP BY versions.battery_key, device_id, interval_start, source
