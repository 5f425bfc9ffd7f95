-- What `sunlake demo` prints: one home's energy for each day.
WITH solar AS (
  SELECT date_key::DATE AS date, sum(generation_power_wh) AS solar_wh FROM $solar GROUP BY ALL
), home AS (
  SELECT date_key::DATE AS date, sum(min_consumption_power_wh + max_consumption_power_wh) / 2 AS load_wh
  FROM $home GROUP BY ALL
), battery AS (
  SELECT date_key::DATE AS date, sum(charge_wh) AS charge_wh, sum(discharge_wh) AS discharge_wh
  FROM $battery GROUP BY ALL
)
SELECT
  date,
  round(solar_wh / 1000, 1) AS solar_kwh,
  round(load_wh / 1000, 1) AS load_kwh,
  round(charge_wh / 1000, 1) AS battery_charge_kwh,
  round(discharge_wh / 1000, 1) AS battery_discharge_kwh
FROM solar FULL JOIN home USING (date) FULL JOIN battery USING (date)
ORDER BY date
