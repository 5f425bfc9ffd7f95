-- Days whose facts were built from what is loaded now, long enough ago, and passed their audits.
SELECT local_date
FROM $warehouse_days AS built
JOIN $day_revisions AS loaded USING (local_date, revision)
WHERE failure IS NULL AND built_at <= $before::TIMESTAMPTZ AND settings <> $rolled_back
