-- The sources of a day for which the raw table no longer holds all that was loaded, because it has expired.
SELECT local_date, source
FROM (SELECT local_date, source, sum(raw_rows) AS row_count FROM $load_days GROUP BY ALL) AS loaded
LEFT JOIN (SELECT local_date, source, sum(row_count) AS row_count FROM $raw_counts GROUP BY ALL) AS present
  USING (local_date, source)
WHERE coalesce(present.row_count, 0) < loaded.row_count
