-- Each panel's output from the weather: the linear PVWatts model, with the cell temperature from the NOCT.
SELECT
  readings.* EXCLUDE (solar_intensity, temp),
  panels.id AS panel_id,
  greatest(0, solar_intensity) * greatest(0, panels.watts_per_irradiance * (
    1 + panels.temperature_coefficient_per_c * (
      temp + solar_intensity * panels.heating_c_per_irradiance - panels.temperature_power_rating
    )
  )) * duration_us / 3.6e9 AS generation_power_wh
FROM $readings AS readings
CROSS JOIN (
  SELECT
    id,
    temperature_coefficient_per_c,
    temperature_power_rating,
    capacity_kwh * 1000 / intensity_power_rating AS watts_per_irradiance,
    (noct_c - 20) / 800 AS heating_c_per_irradiance
  FROM $panels
) AS panels
