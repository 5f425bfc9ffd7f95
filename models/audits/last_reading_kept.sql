-- @reads battery_readings
-- A battery's facts are states, not sums, so each is compared with the last raw reading of its slot.
WITH raw AS (
  SELECT
    local_date,
    battery_id,
    slot_start("timestamp") AS interval_start,
    arg_max(current_energy_wh, "timestamp") AS current_energy_wh,
    arg_max(state_of_charge_percent, "timestamp") AS state_of_charge_percent
  FROM $battery_readings
  GROUP BY local_date, battery_id, interval_start
)
SELECT
  local_date,
  concat('battery_id ', battery_id, ' at ', interval_start, ' has ',
    coalesce(facts.current_energy_wh || ' Wh', facts.state_of_charge_percent || '%', 'no Wh'), ' in its fact and ',
    coalesce(raw.current_energy_wh || ' Wh', raw.state_of_charge_percent || '%', 'no Wh'), ' in its last raw reading') AS detail
FROM raw
FULL JOIN $rows AS facts USING (local_date, battery_id, interval_start)
WHERE local_date NOT IN (SELECT local_date FROM $incomplete_days)
  AND (facts.current_energy_wh IS DISTINCT FROM raw.current_energy_wh
    OR facts.state_of_charge_percent IS DISTINCT FROM raw.state_of_charge_percent)
