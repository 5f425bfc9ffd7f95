-- Files are mostly named by date, so this puts the latest first.
SELECT file, line, reason, text FROM $rejected_rows ORDER BY file DESC, line, reason LIMIT $row_limit
