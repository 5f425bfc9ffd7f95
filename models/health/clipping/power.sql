-- Each flow that may meet a limit, in the slots whose readings can show one. `solar_w` is the output behind it.
SELECT 'inverter' AS cause, coalesce(device, '') AS series, interval_start, local_date, 4 * wh / coverage AS w, w AS solar_w,
  resolution_s, capacity_w
FROM $solar_slots
WHERE wh > 0 AND coverage > 0.9 AND resolution_s <= 3700
UNION ALL
-- Export beyond the panels' output is a battery's, which has a limit of its own.
SELECT 'export', '', interval_start, local_date, 4 * export_wh, 4 * solar_wh, resolution_s, NULL
FROM $export_slots
WHERE solar_wh > 0 AND export_wh <= 1.02 * solar_wh AND resolution_s <= 3700
