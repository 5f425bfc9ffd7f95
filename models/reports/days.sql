-- The sums of each day: one row for what was measured or derived from measurements, and one for what was modelled.
WITH parts AS (
  SELECT
    local_date,
    solar_basis = 'modelled' AS is_solar_modelled,
    home_basis = 'modelled' AS is_home_modelled,
    battery_basis = 'modelled' AS is_battery_modelled,
    grid_basis = 'modelled' AS is_grid_modelled,
    is_demand_modelled,
    is_any_modelled,
    sum(COLUMNS('^(solar|home|battery_charge|battery_discharge|grid_import|grid_export|standby)_wh$')),
    -- With no coverage, a sum lacks a silent device and is compared with nothing.
    sum(home_wh) FILTER (grid_import_wh IS NOT NULL AND coverage > 0) AS compared_home_wh,
    sum(grid_import_wh) FILTER (home_wh IS NOT NULL AND coverage > 0) AS compared_import_wh,
    sum(solar_wh) FILTER (is_balanced) AS balanced_solar_wh,
    sum(solar_to_home_wh) FILTER (is_balanced) AS solar_to_home_wh,
    sum(solar_to_grid_wh) FILTER (is_balanced) AS solar_to_grid_wh,
    max(resolution_s) AS resolution_s
  FROM $slots
  GROUP BY ALL
), bases AS (
  SELECT
    *,
    -- Import that is known only while the sun shines would make any home look self-sufficient.
    sum(compared_home_wh) OVER day >= 0.9 * sum(home_wh) OVER day AS is_comparable
  FROM parts, (VALUES (false), (true)) AS wanted (is_modelled)
  WINDOW day AS (PARTITION BY local_date, is_modelled)
)
SELECT
  local_date,
  is_modelled,
  sum(solar_wh) FILTER (is_solar_modelled = is_modelled) AS solar_wh,
  sum(home_wh) FILTER (is_home_modelled = is_modelled) AS home_wh,
  sum(COLUMNS('^battery_.*_wh$')) FILTER (is_battery_modelled = is_modelled),
  sum(COLUMNS('^grid_.*_wh$')) FILTER (is_grid_modelled = is_modelled),
  sum(standby_wh) FILTER (NOT is_modelled) AS standby_wh,
  sum(COLUMNS('^compared_')) FILTER (is_demand_modelled = is_modelled AND is_comparable),
  sum(COLUMNS('^(balanced|solar_to)_')) FILTER (is_any_modelled = is_modelled),
  -- No day is longer than 25 hours, so this one's energy is a share of several days'.
  max(resolution_s) > 25 * 3600 AS is_estimated
FROM bases
GROUP BY local_date, is_modelled
HAVING bool_or(is_modelled IN (is_solar_modelled, is_home_modelled, is_battery_modelled, is_grid_modelled))
