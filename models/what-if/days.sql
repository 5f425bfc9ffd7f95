-- Each day with any slot, and why it cannot be replayed, if it cannot.
WITH flows AS (
  SELECT local_date, unnest([
    {flow: 'import', kwh: import_kwh, resolution_s: grid_resolution_s},
    {flow: 'export', kwh: export_kwh, resolution_s: grid_resolution_s},
    {flow: 'charge', kwh: charge_kwh, resolution_s: battery_resolution_s},
    {flow: 'discharge', kwh: discharge_kwh, resolution_s: battery_resolution_s},
    {flow: 'solar', kwh: solar_kwh, resolution_s: solar_resolution_s}
  ], recursive := true)
  FROM $slots
  WHERE is_known AND local_date IN (SELECT local_date FROM $slots WHERE demand_resolution_s > $longest_reading_s)
), levels AS (
  -- A meter's resolution is that of its slower direction, and an export counter may rest all night while import is read
  -- every minute. So energy counts as spread only where it also stays at one level for more than an hour.
  SELECT local_date, flow, sum(kwh) AS level_kwh, count(*) FILTER (resolution_s > $longest_reading_s) > 4 AS is_spread
  FROM flows
  GROUP BY local_date, flow, round(kwh, 7)
), coarse AS (
  -- Most of a flow's energy is spread, and that is more than a step or two of a counter.
  SELECT local_date FROM levels GROUP BY local_date, flow
  HAVING sum(level_kwh) FILTER (is_spread) > greatest(0.5 * sum(level_kwh), 0.25)
), days AS (
  SELECT
    local_date,
    count(*) FILTER (is_known) AS slot_count,
    sum(coverage) FILTER (is_known) * slot_us()
      / (epoch_us(day_start(local_date + 1, $timezone)) - epoch_us(day_start(local_date, $timezone))) AS covered_share,
    if(count(home_kwh) FILTER (is_known) = slot_count, sum(home_kwh) FILTER (is_known), NULL) AS home_kwh,
    coalesce(bool_or(is_modelled) FILTER (is_known), false) AS is_modelled,
    bool_or(is_export_assumed) AS is_export_assumed,
    count(*) FILTER (is_known AND grid_resolution_s BETWEEN 1500 AND $longest_reading_s) > slot_count / 2 AS is_hourly,
    CASE
      WHEN local_date IN (FROM coarse) THEN 'coarse'
      WHEN slot_count > 0 THEN NULL
      WHEN bool_or(has_grid) THEN 'no solar'
      WHEN min(demand_resolution_s) > $longest_reading_s THEN 'coarse'
      ELSE 'no grid'
    END AS obstacle
  FROM $slots
  GROUP BY local_date
)
SELECT
  local_date AS date,
  slot_count AS slotCount,
  covered_share >= 0.9 AS isWhole,
  home_kwh AS homeKwh,
  is_modelled AS isModelled,
  is_export_assumed AS isExportAssumed,
  is_hourly AS isHourly,
  -- As in the report, what was modelled is never added to what was measured.
  coalesce(obstacle, if(is_modelled AND bool_or(obstacle IS NULL AND NOT is_modelled) OVER (), 'modelled', NULL)) AS obstacle
FROM days
ORDER BY local_date
