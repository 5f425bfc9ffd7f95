-- Each home's measured output by day. `covered_slots` is how many slots the readings of its mean device cover.
SELECT
  home_id,
  latitude,
  longitude,
  date_key::DATE AS local_date,
  total_wh(generation_power_wh) AS wh,
  sum(coverage) / count(DISTINCT solar_panel_id) AS covered_slots
FROM $measured_panels
JOIN (SELECT unnest([$ids]::INT[]) AS home_id, unnest([$latitudes]::DOUBLE[]) AS latitude, unnest([$longitudes]::DOUBLE[]) AS longitude)
  USING (home_id)
GROUP BY ALL
