-- When output began and ended on each day, against the sun. A day is a run of output between two nights, wherever it
-- falls on the clock. Times are in minutes, and `late` is how far the middle of the run is after the sun's noon.
-- `centreLate` is the same for the centre of the run's energy.
WITH slots AS MATERIALIZED (
  SELECT coalesce(device, '') AS series, epoch_us(interval_start) // 60000000 AS minute, wh / coverage AS wh,
    15 * greatest(1, round(resolution_s / 900))::INT AS step
  FROM $solar_slots WHERE resolution_s <= 3700 AND coverage > 0.3
), levels AS (
  -- Some meters show a little all night.
  SELECT series, levels[2] AS peak_wh, least(levels[1], 0.03 * peak_wh) AS night_wh
  FROM (SELECT series, quantile_disc(wh, [0.05, 0.995]) AS levels FROM slots GROUP BY series)
), lit AS (
  -- First light is diffuse, so it says little of where the panels face or what shades them.
  SELECT series, minute, step, wh - night_wh AS wh, night_wh, peak_wh,
    sum(slots.wh) OVER so_far AS total_wh, sum(slots.wh * (minute + 7.5)) OVER so_far AS total_wh_minutes,
    coalesce(minute - lag(minute) OVER by_time > 180, true) AS is_first,
    coalesce(lead(minute) OVER by_time - minute > 180, true) AS is_last
  FROM slots JOIN levels USING (series)
  WHERE wh > night_wh + 0.005 * peak_wh
  WINDOW by_time AS (PARTITION BY series ORDER BY minute), so_far AS (by_time ROWS UNBOUNDED PRECEDING)
), ends AS (
  -- `inward` points towards noon, and `bound` is the side of the outermost lit measurement that faces it.
  SELECT *, if(is_first, 1, -1) AS inward, if(is_first, minute + step, minute + 15 - step) AS bound,
    minute - inward * step AS outer_minute, minute + inward * step AS inner_minute
  FROM lit WHERE is_first <> is_last
), edges AS (
  -- Output is taken to rise in a straight line, which places its start within a measurement as long as an hour.
  SELECT ends.series, ends.minute, ends.step, is_first, bound, total_wh, total_wh_minutes,
    greatest(0, outside.wh - night_wh) AS outside_wh,
    (ends.wh + outside_wh) / greatest(inside.wh - night_wh, ends.wh) AS ratio,
    bound - inward * ends.step * least(1 + sqrt(outside_wh / ends.wh) / 2, ratio + sqrt(ratio * ratio + ratio)) AS edge,
    -- An inverter may sleep at night, but readings that start in full light follow a gap.
    if(outside.wh IS NULL, ends.wh, 0) AS abrupt_wh,
    inside.wh IS NOT NULL AND abrupt_wh < peak_wh * (0.04 + ends.step / 400) AS is_seen
  FROM ends
  LEFT JOIN slots AS outside ON outside.series = ends.series AND outside.minute = outer_minute
  LEFT JOIN slots AS inside ON inside.series = ends.series AND inside.minute = inner_minute
), runs AS (
  SELECT series, step, edge AS dawn, lead(edge) OVER by_time AS dusk, bound AS lit_by, lead(bound) OVER by_time AS lit_until,
    lead(total_wh) OVER by_time - total_wh AS wh, (lead(total_wh_minutes) OVER by_time - total_wh_minutes) / wh AS centre
  FROM edges
  WINDOW by_time AS (PARTITION BY series ORDER BY minute)
  QUALIFY is_first AND is_seen AND lead(is_seen AND NOT is_first) OVER by_time AND dusk - dawn BETWEEN 240 AND 1260
    -- On a dull day, full light is dim.
    AND greatest(abrupt_wh, lead(abrupt_wh) OVER by_time) < (0.15 + step / 130) * wh * 15 / (dusk - dawn)
), sun AS (
  SELECT *, (dawn + dusk) / 2 AS middle, days_since_j2000(to_timestamp(middle * 60)) AS days,
    sun_declination(days) AS declination,
    (4 * degrees(sun_hour_angle(days, $longitude)) % 1440 + 2160) % 1440 - 720 AS late,
    4 * degrees(acos(greatest(-1, least(1, -tan(radians($latitude::DOUBLE)) * tan(declination))))) AS half_day
  FROM runs
)
SELECT
  nullif(series, '') AS device,
  floor(epoch(timezone($timezone, to_timestamp(middle * 60))) / 86400)::INT AS day,
  late,
  late + centre - middle AS "centreLate",
  wh,
  dusk - dawn AS length,
  tan(declination) AS season,
  if($latitude IS NULL, NULL, 2 * half_day) AS "sunLength",
  step,
  $latitude IS NOT NULL AND (lit_by < middle - late - half_day + 5 OR lit_until > middle - late + half_day - 5) AS "isLitInDark"
FROM sun
-- Output that outlasts the sun includes a battery's.
WHERE $latitude IS NULL OR length < 2 * half_day + 90
ORDER BY series, middle
