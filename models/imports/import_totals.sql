SELECT
  format,
  heading AS "column",
  flow,
  kind,
  unit,
  channels.device,
  count(DISTINCT file_id) AS files,
  min(local_date) AS first_date,
  max(local_date) AS last_date,
  round(sum(energy_wh) FILTER (kind <> 'level') / 1000, 3) AS energy_kwh
FROM $channels AS channels
JOIN $totals AS totals USING (file_id, channel)
GROUP BY format, heading, flow, kind, unit, channels.device
ORDER BY format, min(first_at), min(channel), flow DESC, heading, channels.device
LIMIT 200
