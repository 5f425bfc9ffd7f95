-- What load_days says of each file's raw rows.
SELECT
  local_date - DATE '1970-01-01' AS day, stream, file_id, count(*) AS raw_rows,
  hex(bit_xor(hash(flow, device, panel_id, "timestamp", duration_us, span_s, energy_wh, $timezone))) AS revision
FROM $rows
GROUP BY ALL
