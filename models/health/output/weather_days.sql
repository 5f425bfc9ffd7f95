-- The sunshine of the days that the weather feed covers in full. Unlike modelled output, it does not jump when the owner
-- corrects a panel's rating.
SELECT local_date - DATE '1970-01-01' AS day, total_wh(wh_per_m2) AS wh
FROM $sun_hours
GROUP BY local_date
HAVING count(wh_per_m2) >= 23 AND max(wh_per_m2) > 0
