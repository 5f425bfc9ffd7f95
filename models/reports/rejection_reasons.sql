-- The commonest reasons, each with one of its rows.
SELECT count(*) OVER (PARTITION BY reason) AS row_count, *
FROM $rejected_rows
QUALIFY row_number() OVER (PARTITION BY reason ORDER BY file DESC, line) = 1
ORDER BY row_count DESC, reason
