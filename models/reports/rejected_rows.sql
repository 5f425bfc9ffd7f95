-- An imported file goes by the name that its owner knows.
SELECT coalesce(origin, file) AS file, line, reason, text
FROM $rejected_rows
LEFT JOIN $imported_files USING (file)
