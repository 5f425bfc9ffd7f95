-- The report: the days summed for each period and basis, with every ratio taken from the sums.
WITH calendar AS (
  SELECT
    local_date,
    level,
    CASE level WHEN 'day' THEN iso WHEN 'month' THEN iso[:7] WHEN 'year' THEN iso[:4] ELSE 'all' END AS period,
    coverage
  FROM (
    SELECT day::DATE AS local_date, local_date::VARCHAR AS iso
    FROM generate_series($first_date::DATE, $last_date::DATE, INTERVAL 1 DAY) AS series (day)
  )
  LEFT JOIN $day_coverage USING (local_date)
  CROSS JOIN unnest([$levels]) AS levels (level)
), spans AS (
  SELECT level, period, count(*) - count(coverage) AS days_missing FROM calendar GROUP BY ALL
), days AS (
  -- Loads are summed elsewhere, but a day with one has measurements.
  SELECT * EXCLUDE (is_estimated, is_load_estimated), coalesce(is_estimated, is_load_estimated) AS is_estimated
  FROM $days
  FULL JOIN (
    SELECT local_date, false AS is_modelled, bool_or(is_estimated) AS is_load_estimated FROM $load_days GROUP BY local_date
  ) USING (local_date, is_modelled)
), sums AS (
  SELECT
    level,
    period,
    is_modelled,
    count(*) AS days,
    count(*) FILTER (coverage < 0.9) AS days_partial,
    count(*) FILTER (is_estimated) AS days_estimated,
    count(solar_wh) AS solar_days,
    -- The earliest wins a tie. A day with gaps is the worst only if every day has gaps.
    arg_min(local_date, (-round(solar_wh, 2), local_date)) FILTER (solar_wh IS NOT NULL) AS best_day,
    max(solar_wh) AS best_wh,
    min({is_doubtful: coverage < 0.9 OR is_estimated, wh: round(solar_wh, 2), day: local_date})
      FILTER (solar_wh IS NOT NULL) AS worst,
    if(count(solar_wh / capacity_kw) = count(solar_wh), sum(solar_wh / capacity_kw), NULL) AS yield_wh_per_kw,
    sum(COLUMNS('_wh$'))
  FROM calendar
  JOIN days USING (local_date)
  LEFT JOIN $day_capacity USING (local_date, is_modelled)
  GROUP BY level, period, is_modelled
)
SELECT
  level,
  period,
  CASE is_modelled WHEN true THEN 'modelled' WHEN false THEN 'measured' END AS basis,
  coalesce(days, 0) AS days,
  days_missing,
  coalesce(days_partial, 0) AS days_partial,
  coalesce(days_estimated, 0) AS days_estimated,
  round(COLUMNS('^(solar|home|battery_.*|grid_.*|standby)_wh$') / 1000, 6) AS '\1_kwh',
  round(solar_wh / solar_days / 1000, 6) AS daily_average_kwh,
  best_day,
  round(best_wh / 1000, 6) AS best_day_kwh,
  worst.day AS worst_day,
  round(worst.wh / 1000, 6) AS worst_day_kwh,
  round(yield_wh_per_kw / 1000, 6) AS yield_kwh_per_kw,
  if(compared_home_wh > 0, round(1 - least(1, compared_import_wh / compared_home_wh), 6), NULL) AS self_sufficiency,
  balanced_solar_wh,
  solar_to_home_wh,
  solar_to_grid_wh
FROM spans
LEFT JOIN sums USING (level, period)
ORDER BY level = 'total', period, is_modelled
