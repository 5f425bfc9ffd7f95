-- Sums every column that ends in _wh by source, device and slot. A reading of up to a minute belongs to the slot in
-- which it starts. A longer one is shared among the slots that it overlaps, without leaving its day.
WITH spread AS (
  SELECT
    *,
    is_short(duration_us) AS is_short,
    epoch_us(if(is_short, slot_start(first_reading_at), first_reading_at)) AS start_us,
    if(is_short, start_us + 1, least(start_us + duration_us, epoch_us(day_start(local_date + 1, $timezone)))) AS end_us,
    unnest(range(start_us // slot_us(), (end_us - 1) // slot_us() + 1)) * slot_us() AS slot_start_us
  FROM $groups
), overlapping AS (
  SELECT *, least(end_us, slot_start_us + slot_us()) - greatest(start_us, slot_start_us) AS overlap_us FROM spread
)
SELECT
  source,
  device_id,
  local_date,
  make_timestamptz(slot_start_us) AS interval_start,
  coalesce(sum(row_count) FILTER (slot_start_us <= start_us), 0) AS row_count,
  least(1, sum(if(is_short, row_count * duration_us, overlap_us)) / slot_us()) AS coverage,
  max(coalesce(span_s, duration_us / 1e6)) AS resolution_s,
  min(first_reading_at) AS first_reading_at,
  max(last_reading_at) AS last_reading_at,
  sum(COLUMNS('_wh$') * (overlap_us / (end_us - start_us)))
FROM overlapping
GROUP BY source, device_id, local_date, slot_start_us
