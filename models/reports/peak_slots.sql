-- The slot with the most energy of each flow: a measured one if there is any. A share of a longer measurement says
-- nothing about a peak.
WITH flows AS (
  SELECT 'solar' AS flow, solar_basis AS basis, solar_resolution_s AS resolution_s, solar_wh AS wh, date_key FROM $balance
  UNION ALL
  SELECT 'home', home_basis, home_resolution_s, home_wh, date_key FROM $balance
), peaks AS (
  SELECT flow, min({is_modelled: basis = 'modelled', negated_wh: -wh, date_key: date_key}) AS peak
  FROM flows
  WHERE wh > 0 AND resolution_s <= 900
  GROUP BY flow
)
SELECT
  flow,
  if(peak.is_modelled, 'modelled', 'measured') AS basis,
  peak.date_key::DATE AS local_date,
  strftime(peak.date_key, '%H:%M') AS local_time,
  -peak.negated_wh * 4 / 1000 AS power_kw
FROM peaks
ORDER BY flow DESC
