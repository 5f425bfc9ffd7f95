-- The rated power of the panels behind each day's output. It is unknown if that of any one of them is.
SELECT local_date, is_modelled, if(count(capacity_kwh) = count(*), sum(capacity_kwh), NULL) AS capacity_kw
FROM (
  SELECT DISTINCT date_key::DATE AS local_date, source = 'internal' AS is_modelled, solar_panel_key FROM $panel_facts
)
LEFT JOIN $panels USING (solar_panel_key)
GROUP BY ALL
