-- What went into and out of the batteries in each slot, in order.
SELECT
  (local_date - DATE '1970-01-01')::INTEGER AS epoch_day,
  is_any_modelled,
  grid_to_battery_wh,
  solar_to_battery_wh,
  battery_to_home_wh,
  battery_to_grid_wh
FROM $slots
WHERE is_balanced AND charge_wh + discharge_wh > 0
ORDER BY interval_start
