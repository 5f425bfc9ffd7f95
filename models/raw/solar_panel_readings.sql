-- Each panel's output from the weather, by the linear PVWatts model with the cell temperature from the NOCT:
--   cell °C = temp + G × (noct − 20) / 800
--   W = max(0, capacity × 1000 × G / intensity rating × (1 + coefficient × (cell °C − temperature rating)))
-- panel-output.ts does the same for the scanner, and must give the same bits.
-- This runs millions of times for a 5 ms day, so each panel's constants are multiplied out beforehand, and
-- max(0, x) is written (x + |x|) / 2, which is exact and much quicker than greatest(); hence the / 4.
WITH panels AS (
  SELECT
    id AS panel_id,
    capacity_kwh * 1000 / intensity_power_rating / 3.6e9 / 4 AS scale,
    scale * (1 - temperature_coefficient_per_c * temperature_power_rating) AS at_zero,
    scale * temperature_coefficient_per_c AS per_degree,
    per_degree * (noct_c - 20) / 800 AS per_irradiance
  FROM $panels
), efficiencies AS (
  SELECT
    readings.* EXCLUDE (solar_intensity, temp),
    panel_id,
    at_zero + per_degree * temp + per_irradiance * solar_intensity AS efficiency
  FROM (SELECT *, (solar_intensity + abs(solar_intensity)) * duration_us AS exposure FROM $readings) AS readings
  CROSS JOIN panels
)
SELECT * EXCLUDE (exposure, efficiency), exposure * (efficiency + abs(efficiency)) AS generation_power_wh
FROM efficiencies
