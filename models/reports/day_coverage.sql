-- The share of each day that its readings cover. Inverters sleep at night, so solar is due only from its first reading
-- to its last, and at least from 09:00 to 15:00. The other flows are due all day.
WITH counted AS (
  SELECT
    date_key::DATE AS local_date,
    sum(coverage) AS covered_slots,
    count(solar_wh) AS solar_slots,
    count(coalesce(home_wh, grid_import_wh, grid_export_wh, battery_charge_wh)) AS other_slots,
    min(date_key) FILTER (solar_wh IS NOT NULL) AS first_solar_at,
    max(date_key) FILTER (solar_wh IS NOT NULL) AS last_solar_at
  FROM $balance
  GROUP BY ALL
), due AS (
  SELECT
    *,
    (epoch_us(day_start(local_date + 1, $timezone)) - epoch_us(day_start(local_date, $timezone))) / slot_us() AS day_slots,
    least(day_slots, 1 + (
      epoch_us(greatest(last_solar_at, local_date + TIME '14:45')) - epoch_us(least(first_solar_at, local_date + TIME '09:00'))
    ) / slot_us()) AS solar_due_slots
  FROM counted
)
SELECT
  local_date,
  least(
    covered_slots / if(other_slots > 0, day_slots, solar_due_slots),
    nullif(solar_slots, 0) / solar_due_slots,
    nullif(other_slots, 0) / day_slots
  ) AS coverage,
  day_slots
FROM due
UNION ALL
-- A day with nothing but loads lacks all else that the home measures.
SELECT local_date, if($has_only_loads, min(coverage), 0), NULL FROM $load_days ANTI JOIN counted USING (local_date) GROUP BY local_date
