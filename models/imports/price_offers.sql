-- What each line of a price file says about each slot that it touches, and whether that counts.
WITH pieces AS (
  SELECT *, least(first_minute + minutes, (slot + 1) * 15) - greatest(first_minute, slot * 15) AS minutes_in_slot
  FROM (
    SELECT * EXCLUDE (problem, is_blank), unnest(range(first_minute // 15, (first_minute + minutes + 14) // 15)) AS slot
    FROM $spans
    WHERE problem IS NULL
  )
), repeats AS (
  SELECT
    *,
    -- Lines of one length make up a slot together. Those of another length are a second offer for it.
    if(is_on_change, 0, minutes) AS length,
    row_number() OVER (same_time ORDER BY line, channel) = 1 AS is_first,
    max(price_per_kwh) OVER same_time - min(price_per_kwh) OVER same_time AS own_spread
  FROM pieces
  JOIN (FROM $channels SELECT file_id, channel, is_on_change, is_preferred, origin, path_version) USING (file_id, channel)
  WINDOW same_time AS (PARTITION BY file_id, series, slot, first_minute, minutes)
), offers AS (
  SELECT
    *,
    sum(if(is_first, minutes_in_slot, 0)) OVER offer = 15 AS is_whole,
    round(sum(if(is_first, minutes_in_slot * price_per_kwh, 0)) OVER offer / 15, 9) AS slot_price
  FROM repeats
  WINDOW offer AS (PARTITION BY file_id, series, slot, length)
), ranked AS (
  SELECT *, is_whole AND rank() OVER (
    PARTITION BY series, slot ORDER BY is_whole DESC, is_revised, is_preferred DESC, length
  ) = 1 AS is_best
  FROM (
    SELECT *, path_version < max(if(is_whole, path_version, 0)) OVER (PARTITION BY series, slot, origin) AS is_revised
    FROM offers
  )
)
SELECT
  file_id,
  line,
  channel,
  series,
  make_timestamptz(slot * slot_us()) AS interval_start,
  slot_price AS price_per_kwh,
  is_whole,
  -- Neither of two prices is likelier, so the slot has none. Sources round to four places, which is no dispute.
  is_best AND greatest(
    max(own_spread) OVER rivals, max(slot_price) OVER rivals - min(slot_price) OVER rivals
  ) > 0.000051 AS is_disputed,
  is_best AND is_first AND NOT is_disputed AND file_id = min(file_id) OVER rivals AS is_kept
FROM ranked
WINDOW rivals AS (PARTITION BY series, slot, is_best)
