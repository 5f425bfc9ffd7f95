SELECT interval_start, date_key::DATE AS local_date, grid_export_wh AS export_wh, solar_wh, resolution_s
FROM $balance
WHERE grid_export_wh IS NOT NULL AND solar_basis IN ('measured', 'derived') AND coverage > 0.9
