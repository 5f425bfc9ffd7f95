-- Every hour of some local days, whether or not it has data. A prediction from observed weather is preferred.
WITH hours AS (
  SELECT interval_start, timezone($timezone, interval_start) AS date_hour
  FROM range($first::DATE::TIMESTAMPTZ - INTERVAL 1 DAY, $last::DATE::TIMESTAMPTZ + INTERVAL 2 DAY, INTERVAL 1 HOUR) AS hours (interval_start)
), predictions AS (
  SELECT interval_start, arg_min(predicted_energy_mwh, weather_source = 'forecast') AS predicted_energy_mwh
  FROM $predictions
  GROUP BY ALL
)
SELECT
  interval_start,
  strftime(hours.date_hour, '%Y-%m-%d %H:%M') AS date_hour,
  energy_mwh,
  shortwave_radiation,
  yr_weighted_kwh / 1000 AS irradiance_mwh,
  predicted_energy_mwh,
  capacity_factor,
  pr_actual_kwh,
  pr_reference_kwh,
  energy_quality_flag,
  weather_quality_flag,
  quality_flag,
  quality_issues
FROM hours
LEFT JOIN (SELECT * EXCLUDE (date_hour) FROM $facts) USING (interval_start)
LEFT JOIN predictions USING (interval_start)
WHERE hours.date_hour::DATE BETWEEN $first AND $last
ORDER BY interval_start
