-- The ratio compares like with like: each hour's expectation counts as far as readings cover that hour.
SELECT
  home_id AS home,
  date_hour::DATE AS date,
  solar_panel_id AS panel,
  round(sum(expected_wh) / 1000, 3) AS expected_kwh,
  round(sum(actual_wh) / 1000, 3) AS actual_kwh,
  round(sum(actual_wh) / nullif(sum(expected_wh * coverage), 0), 3) AS ratio,
  round(avg(coverage), 3) AS coverage
FROM $hours
WHERE date_hour::DATE BETWEEN $start AND $end
GROUP BY ALL
ORDER BY ALL
