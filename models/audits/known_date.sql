SELECT facts.local_date, facts.date_key || ' is not in dim_date' AS detail
FROM $facts AS facts
ANTI JOIN $dim_date AS slots USING (date_key)
