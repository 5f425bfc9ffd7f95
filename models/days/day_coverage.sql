-- The share of each day that readings cover, averaged over the stream's devices.
SELECT
  local_date AS date,
  sum(coverage) / count(DISTINCT $device) * slot_us()
    / (epoch_us(day_start(local_date + 1, $timezone)) - epoch_us(day_start(local_date, $timezone))) AS coverage,
  bool_and(source = 'import') AS "isImported"
FROM $facts
GROUP BY local_date
