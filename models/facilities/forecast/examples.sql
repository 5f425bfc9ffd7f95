-- The hours to learn from and to score on, with what each baseline says. Air quality is no feature, so its flag has no say.
WITH energy AS (
  FROM $energy WHERE quality_flag <> 'BAD'
)
SELECT
  hours.facility_code,
  epoch_ms(hours.interval_start) AS start_ms,
  hours.features,
  hours.capacity_mw,
  energy.energy_mwh,
  if('WARNING' IN (energy.quality_flag, hours.quality_flag), 0.5, 1)::DOUBLE AS weight,
  yesterday.energy_mwh AS yesterday_mwh,
  hours.capacity_mw * hours.shortwave_radiation / 1000 AS irradiance_mwh
FROM $hours AS hours
JOIN energy USING (facility_code, interval_start)
LEFT JOIN energy AS yesterday
  ON yesterday.facility_code = hours.facility_code AND yesterday.interval_start = hours.interval_start - INTERVAL 24 HOUR
