SELECT
  facility_code AS facility,
  date_hour::DATE AS date,
  weather_source AS weather,
  count(*) AS hours,
  round(sum(predicted_energy_mwh), 1) AS predicted_mwh,
  -- A sum of fewer hours would not compare.
  if(count(actual_energy_mwh) = hours, round(sum(actual_energy_mwh), 1), NULL) AS actual_mwh
FROM $predictions
WHERE date_hour::DATE BETWEEN $start AND $end
GROUP BY 1, 2, 3
ORDER BY 1, 2, 3
