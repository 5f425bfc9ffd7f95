-- How many loaded days have no facts that can be trusted.
SELECT count(*) AS days
FROM $day_revisions AS loaded LEFT JOIN $warehouse_days AS built USING (local_date)
WHERE local_date <= $as_of::DATE AND (built.revision IS DISTINCT FROM loaded.revision OR failure IS NOT NULL)
