-- The output of the fleet's other homes on the days that their readings cover, as far as a daily count can tell: a
-- logger that sleeps at night covers fewer slots, but about as many as on the days around. Homes that are known to be
-- far away are left out.
SELECT home_id AS "homeId", local_date - DATE '1970-01-01' AS day, wh
FROM $fleet_days
WHERE coalesce(
  111 * sqrt((latitude - $latitude::DOUBLE) ** 2 + ((longitude - $longitude::DOUBLE) * cos(radians(latitude))) ** 2) <= $farthest_km,
  true
)
QUALIFY covered_slots >= 0.85 * max(covered_slots) OVER (PARTITION BY home_id ORDER BY local_date ROWS BETWEEN 2 PRECEDING AND 2 FOLLOWING)
ORDER BY home_id, local_date
