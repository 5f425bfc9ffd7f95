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
JOIN (
  SELECT file_id, channel, flow, local_date, sum(energy_wh) AS energy_wh FROM $pieces GROUP BY ALL
) AS pieces USING (file_id, channel)
GROUP BY format, heading, flow, kind, unit, channels.device
ORDER BY format, min(first_at), min(channel), flow DESC, heading, channels.device
LIMIT 200
