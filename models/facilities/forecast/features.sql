-- Weather alone goes into `features`, so a prediction reaches as far ahead as the weather does. The hour before is found
-- by its time; where it is missing, the hour itself stands in.
WITH usable AS (
  FROM $weather
  WHERE quality_flag <> 'BAD'
    AND shortwave_radiation + direct_radiation + diffuse_radiation + direct_normal_irradiance + temperature_2m IS NOT NULL
)
SELECT
  hours.*,
  farms.facility_key,
  farms.capacity_mw,
  [
    hours.direct_radiation / 1000,
    hours.diffuse_radiation / 1000,
    hours.direct_normal_irradiance / 1000,
    coalesce(earlier.shortwave_radiation, hours.shortwave_radiation) / 1000,
    hours.shortwave_radiation / 1000 * (hours.temperature_2m - 25) / 10
  ] AS features
FROM usable AS hours
LEFT JOIN usable AS earlier
  ON earlier.facility_code = hours.facility_code AND earlier.interval_start = hours.interval_start - INTERVAL 1 HOUR
ASOF JOIN $versions AS farms
  ON hours.facility_code = farms.facility_code AND hours.interval_start >= farms.effective_from
WHERE farms.capacity_mw IS NOT NULL
