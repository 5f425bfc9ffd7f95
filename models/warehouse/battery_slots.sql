-- Across a gap longer than a slot nobody knows when the energy moved, so no slot is credited with it.
WITH changes AS (
  SELECT
    *,
    if(
      epoch_us("timestamp") - lag(epoch_us("timestamp")) OVER readings <= slot_us(),
      current_energy_wh - lag(current_energy_wh) OVER readings,
      0
    ) AS change_wh
  FROM $readings
  WINDOW readings AS (PARTITION BY source, battery_id, local_date ORDER BY "timestamp")
)
SELECT
  source,
  battery_id AS device_id,
  local_date,
  slot_start("timestamp") AS interval_start,
  count(*) AS row_count,
  least(1, sum(duration_us) / slot_us()) AS coverage,
  max(duration_us) / 1e6 AS resolution_s,
  min("timestamp") AS first_reading_at,
  max("timestamp") AS last_reading_at,
  arg_max(current_energy_wh, "timestamp") AS current_energy_wh,
  arg_max(is_charging, "timestamp") AS is_charging,
  arg_max(status, "timestamp") AS status,
  arg_max(state_of_charge_percent, "timestamp") AS state_of_charge_percent,
  -- A percentage alone says nothing about energy.
  round(sum(greatest(0, change_wh)) FILTER (current_energy_wh IS NOT NULL), 6) AS charge_wh,
  round(sum(greatest(0, -change_wh)) FILTER (current_energy_wh IS NOT NULL), 6) AS discharge_wh
FROM changes
GROUP BY source, battery_id, local_date, interval_start
