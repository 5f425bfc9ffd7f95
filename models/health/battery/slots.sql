-- A log of stored energy is left out: its flows are the rises and falls of that energy, so they show no loss.
WITH levels AS (
  -- Batteries in one home fill and empty together, so their mean stands for all, provided that all report.
  SELECT interval_start, avg(state_of_charge_percent) AS state_of_charge_percent
  FROM $battery_facts
  WHERE state_of_charge_percent IS NOT NULL
  GROUP BY interval_start, date_key::DATE
  QUALIFY count(*) = max(count(*)) OVER (PARTITION BY date_key::DATE)
)
SELECT
  interval_start,
  date_key::DATE AS local_date,
  battery_charge_wh AS charge_wh,
  battery_discharge_wh AS discharge_wh,
  battery_resolution_s AS resolution_s,
  state_of_charge_percent
FROM $balance LEFT JOIN levels USING (interval_start)
WHERE battery_charge_wh + battery_discharge_wh IS NOT NULL AND coverage > 0
  AND date_key::DATE NOT IN (SELECT DISTINCT date_key::DATE FROM $battery_facts WHERE charge_wh IS NOT NULL)
