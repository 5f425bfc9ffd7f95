-- For each home and day in $checks, a hash that changes when a day up to that one is built from other readings.
SELECT home_id, md5(string_agg(concat(local_date, days.revision, settings), '' ORDER BY local_date)) AS revision
FROM $warehouse_days AS days JOIN $checks AS checks USING (home_id)
WHERE local_date <= as_of
GROUP BY home_id
