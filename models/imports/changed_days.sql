-- The days of each stream whose imported raw rows are not the ones that load_days knows of.
SELECT DISTINCT stream, local_date
FROM (FROM $before WHERE raw_rows > 0) AS before
FULL JOIN (FROM $after WHERE raw_rows > 0) AS after USING (stream, file_id, local_date)
WHERE before.revision IS DISTINCT FROM after.revision
ORDER BY ALL
