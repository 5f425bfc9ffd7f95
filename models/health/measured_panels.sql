-- The panels' facts that were measured. As in the energy balance, a home's own solar meter outranks an imported total.
WITH measured AS NOT MATERIALIZED (
  FROM $panel_facts
  WHERE source <> 'internal' AND (
    source <> 'solarx-tables' OR (home_id, solar_panel_id) IN (SELECT (home_id, id) FROM $panel_versions WHERE is_metered)
  )
)
FROM measured AS slots
ANTI JOIN (SELECT DISTINCT home_id, date_key::DATE AS local_date FROM measured WHERE source <> 'import') AS logged
  ON slots.home_id = logged.home_id AND date_key::DATE = local_date AND solar_panel_id = $whole_home_panel_id
