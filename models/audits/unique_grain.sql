SELECT local_date, concat_ws(' ', $grain) || ' appears ' || count(*) || ' times' AS detail
FROM $rows
GROUP BY local_date, $grain
HAVING count(*) > 1
