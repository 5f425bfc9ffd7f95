-- The commonest reasons, each with one of its rows.
WITH reasons AS (
  SELECT reason, count(*) AS row_count, max(file) AS file FROM $rejected_rows GROUP BY reason
)
SELECT row_count, file, min(line) AS line, reason, arg_min_null(text, line) AS text
FROM reasons JOIN $rejected_rows USING (reason, file)
GROUP BY ALL
ORDER BY row_count DESC, reason
