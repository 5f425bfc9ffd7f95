-- The days on which two_way_slots can find anything. Nothing is derived where import and export are measured throughout.
SELECT local_date AS date
FROM $spans
WHERE energy_wh IS NOT NULL
GROUP BY local_date
HAVING bool_or(flow = 'home' AND duration_us < slot_us()) AND bool_or(flow = 'solar')
  AND sum(if(flow LIKE 'grid%', duration_us, 0)) < 2 * 86400000000
