-- Each version of a panel, with the name that findings give it. The meter of the whole system has none.
WITH names AS (
  SELECT solar_panel_id, coalesce(arg_max(name, start_date), 'panel ' || solar_panel_id) AS name
  FROM $panels GROUP BY solar_panel_id
), devices AS (
  SELECT
    solar_panel_id,
    CASE
      WHEN solar_panel_id = $whole_home_panel_id THEN NULL
      WHEN count(*) OVER (PARTITION BY name) > 1 THEN name || ' ' || solar_panel_id
      ELSE name
    END AS device
  FROM names
)
SELECT solar_panel_key, solar_panel_id, device, if($is_rated, capacity_kwh * 1000, NULL) AS capacity_w
FROM $panels JOIN devices USING (solar_panel_id)
