-- Each slot of the balance, and whether it says enough to be replayed: both ways of the grid, what a real battery did, and
-- the solar output if that is to be scaled.
WITH known AS (
  SELECT
    *,
    date_key::DATE AS local_date,
    -- A meter with no export register, in a home with no sign of panels or a battery.
    count(coalesce(grid_export_wh, solar_wh, battery_charge_wh)) OVER () = 0 AS is_export_assumed,
    battery_charge_wh + battery_discharge_wh IS NOT NULL AS is_battery_read,
    CASE
      WHEN is_battery_read THEN battery_discharge_wh - battery_charge_wh
      -- While a battery is silent, it did what the other meters leave unexplained.
      WHEN interval_start BETWEEN min(battery_at) OVER () AND max(battery_at) OVER () AND unexplained_wh IS NOT NULL
        THEN unexplained_wh
      WHEN count(battery_at) OVER (PARTITION BY local_date) = 0 THEN 0
    END AS battery_wh
  FROM (
    SELECT
      *,
      if(battery_basis IS NULL, NULL, interval_start) AS battery_at,
      if('modelled' IN (home_basis, solar_basis), NULL, home_wh - solar_wh - grid_import_wh + grid_export_wh) AS unexplained_wh
    FROM $balance
  )
)
SELECT
  interval_start,
  date_key,
  local_date,
  grid_import_wh / 1000 AS import_kwh,
  if(is_export_assumed, 0, grid_export_wh) / 1000 AS export_kwh,
  if(is_battery_read, battery_charge_wh, greatest(0, -battery_wh)) / 1000 AS charge_kwh,
  if(is_battery_read, battery_discharge_wh, greatest(0, battery_wh)) / 1000 AS discharge_kwh,
  if($scales_solar, solar_wh / 1000, 0) AS solar_kwh,
  grid_basis = 'modelled' OR ($scales_solar AND solar_basis = 'modelled') AS is_modelled,
  if(home_basis = 'modelled' AND NOT is_modelled, NULL, home_wh / 1000) AS home_kwh,
  coalesce(import_kwh + export_kwh + battery_wh IS NOT NULL AND coverage > 0, false) AS has_grid,
  has_grid AND solar_kwh IS NOT NULL AS is_known,
  is_export_assumed,
  coverage,
  grid_resolution_s,
  battery_resolution_s,
  solar_resolution_s,
  if(coalesce(home_wh, grid_import_wh, grid_export_wh) IS NULL, NULL, resolution_s) AS demand_resolution_s
FROM known
