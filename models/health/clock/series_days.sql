-- The first and last day, numbered from 1970, on which each series has readings that are fine enough to show its clock.
SELECT device, (min(local_date) - DATE '1970-01-01')::INT AS "firstDay", (max(local_date) - DATE '1970-01-01')::INT AS "lastDay"
FROM $solar_slots WHERE resolution_s <= 3700
GROUP BY device ORDER BY device NULLS FIRST
