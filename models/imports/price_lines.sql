-- What became of each line of the price files. One with a bad value is rejected, although its other values are used.
WITH uses AS (
  SELECT file_id, line, channel, bool_or(is_kept) AS is_kept, bool_or(is_whole) AS is_whole, bool_or(is_disputed) AS is_disputed
  FROM $offers
  GROUP BY ALL
)
SELECT
  file_id,
  line,
  coalesce(
    min(problem) FILTER (NOT is_blank),
    if(bool_and(is_blank), min(problem), NULL),
    if(bool_or(is_whole), NULL, 'the rest of its quarter of an hour has no price')
  ) AS reason,
  reason IS NULL AND bool_or(is_kept) AS is_loaded,
  reason IS NULL AND NOT is_loaded AND bool_or(is_disputed) AS is_conflicting
FROM $spans
LEFT JOIN uses USING (file_id, line, channel)
GROUP BY file_id, line
