-- Each battery's first ratings of a day, and every change. `$changing` has the readings of at least the batteries whose
-- ratings change during a day, since only those need sorting.
WITH ratings AS (
  SELECT
    home_id, local_date, battery_id, min(name) AS name, min("timestamp") AS "timestamp",
    capacity_kwh, max_charge_speed_w, max_output_w,
    count(*) OVER (PARTITION BY local_date, battery_id) = 1 AS is_steady
  FROM $groups
  GROUP BY home_id, local_date, battery_id, capacity_kwh, max_charge_speed_w, max_output_w
)
SELECT * EXCLUDE (is_steady) FROM ratings WHERE is_steady
UNION ALL BY NAME
SELECT home_id, local_date, battery_id, battery_name AS name, "timestamp", capacity_kwh, max_charge_speed_w, max_output_w
FROM $changing AS readings
SEMI JOIN (FROM ratings WHERE NOT is_steady) AS changing USING (local_date, battery_id)
QUALIFY [capacity_kwh, max_charge_speed_w, max_output_w] IS DISTINCT FROM
  lag([capacity_kwh, max_charge_speed_w, max_output_w]) OVER (PARTITION BY local_date, battery_id ORDER BY "timestamp")
