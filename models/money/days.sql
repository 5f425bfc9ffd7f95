-- Each day's energy and its cost at the slots' prices, apart for slots that differ in what is known of them.
WITH known AS (
  SELECT
    *,
    -- With no coverage a sum lacks a silent device, but the grid's own meter is right whatever else is silent.
    -- Export that would earn nothing need not be known.
    coalesce(
      grid_import_wh IS NOT NULL AND (grid_export_wh IS NOT NULL OR export_price = 0) AND (coverage > 0 OR grid_basis = 'measured'),
      false
    ) AS is_grid_known,
    coalesce(home_wh IS NOT NULL AND coverage > 0, false) AS is_home_known,
    is_home_known AND grid_import_wh + grid_export_wh IS NOT NULL AS is_compared,
    coalesce(grid_import_wh > 0 AND import_price IS NULL, false)
      OR coalesce(grid_export_wh > 0 AND export_price IS NULL, false) AS is_grid_unpriced,
    coalesce(home_wh > 0 AND import_price IS NULL, false) AS is_home_unpriced
  FROM $slots
)
SELECT
  (date_key::DATE - DATE '1970-01-01')::INTEGER AS epoch_day,
  coalesce(home_basis = 'modelled' OR grid_basis = 'modelled', false) AS is_modelled,
  is_grid_known,
  is_home_known,
  is_compared,
  count(*) AS slots,
  coalesce(sum(grid_import_wh), 0) / 1000 AS import_kwh,
  coalesce(sum(grid_export_wh), 0) / 1000 AS export_kwh,
  coalesce(sum(home_wh), 0) / 1000 AS home_kwh,
  coalesce(sum(grid_import_wh * import_price), 0) / 1000 AS import_cost,
  coalesce(sum(grid_export_wh * export_price), 0) / 1000 AS export_credit,
  coalesce(sum(home_wh * import_price), 0) / 1000 AS home_cost,
  sum(is_grid_unpriced::INTEGER) AS grid_unpriced_slots,
  sum(is_home_unpriced::INTEGER) AS home_unpriced_slots,
  sum(((is_grid_known AND is_grid_unpriced) OR (is_home_known AND is_home_unpriced))::INTEGER) AS unpriced_slots,
  -- No day is shorter than 23 hours.
  coalesce(max(greatest(grid_resolution_s, home_resolution_s)) >= 23 * 3600, false) AS is_from_totals
FROM known
WHERE is_grid_known OR is_home_known
GROUP BY ALL
ORDER BY epoch_day
