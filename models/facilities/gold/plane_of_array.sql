-- Irradiance on the panels, with the sun where it is at mid-hour, an evenly bright sky and ground that reflects 20%.
-- A tracker turns about a north-south axis, up to 60 degrees, and backtracks for rows that cover 35% of the ground.
WITH angles AS (
  SELECT
    weather.*,
    farms.tilt_deg,
    radians(farms.location_lat) AS latitude,
    days_since_j2000(interval_start) + 0.5 / 24 AS days,
    sun_declination(days) AS declination,
    sun_hour_angle(days, farms.location_lng) AS hour_angle
  FROM $clean_hourly_weather AS weather
  ASOF JOIN $versions AS farms
    ON weather.facility_code = farms.facility_code AND weather.interval_start >= farms.effective_from
  WHERE farms.location_lat IS NOT NULL AND farms.location_lng IS NOT NULL
), sun AS (
  SELECT
    *,
    sin(latitude) * sin(declination) + cos(latitude) * cos(declination) * cos(hour_angle) AS up,
    cos(declination) * sin(hour_angle) AS west,
    sign(latitude) * (sin(latitude) * cos(declination) * cos(hour_angle) - cos(latitude) * sin(declination)) AS equatorward
  FROM angles
), panels AS (
  SELECT
    *,
    abs(atan2(west, up)) AS facing_sun,
    coalesce(radians(tilt_deg), if(up > 0, least(radians(60), facing_sun - acos(least(1, abs(cos(facing_sun)) / 0.35))), 0)) AS tilt
  FROM sun
)
SELECT
  facility_code,
  interval_start,
  direct_normal_irradiance * greatest(0, up * cos(tilt) + if(tilt_deg IS NULL, abs(west), equatorward) * sin(tilt))
    + diffuse_radiation * (1 + cos(tilt)) / 2
    + shortwave_radiation * 0.2 * (1 - cos(tilt)) / 2 AS irradiance
FROM panels
