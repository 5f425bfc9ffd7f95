-- The rows of load_days. A line is counted once, under its file's first stream, however many streams it feeds.
WITH raw AS (
  SELECT
    stream, file_id, local_date, count(*) AS raw_rows,
    hex(bit_xor(hash(flow, device, panel_id, "timestamp", duration_us, span_s, energy_wh, $timezone))) AS revision
  FROM $rows
  GROUP BY ALL
)
SELECT
  $home_id AS home_id,
  stream,
  'import' AS source,
  files.file,
  file_id,
  local_date,
  coalesce(raw.revision, '') AS revision,
  coalesce(counts.rows_loaded, 0) AS rows_loaded,
  coalesce(counts.rows_duplicate, 0) AS rows_duplicate,
  coalesce(counts.rows_conflicting, 0) AS rows_conflicting,
  coalesce(raw.raw_rows, 0) AS raw_rows
FROM raw
FULL JOIN $counts AS counts USING (stream, file_id, local_date)
JOIN (SELECT file, file_id FROM $files) AS files USING (file_id)
