-- Each of SolarX's battery facts with the ratings of its time. The first version also serves anything earlier.
SELECT
  facts.* EXCLUDE (battery_id),
  battery_id AS device_id,
  current_energy_wh AS energy_wh,
  current_energy_wh AS least_wh,
  versions.since IS NOT NULL AS is_known,
  coalesce(name, 'battery_' || battery_id) AS battery_name,
  capacity_kwh,
  max_charge_speed_w,
  max_output_w
FROM $facts AS facts
ASOF LEFT JOIN (
  SELECT
    battery_id AS id, name, COLUMNS('^(capacity_kwh|max_.*_w)$')::TEXT::DOUBLE,
    if(start_date = min(start_date) OVER (PARTITION BY battery_id), '-infinity', start_date::TIMESTAMP) AS since
  FROM $dim_battery
) AS versions ON battery_id = id AND date_key >= since
