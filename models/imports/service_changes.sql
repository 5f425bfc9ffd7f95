-- Inverters and batteries whose readings begin late or end early, where one of $file_ids has a part in that.
WITH days AS (
  SELECT split_part(flow, '_', 1) AS meter, device, local_date, bool_or(file_id IN ($file_ids)) AS is_new
  FROM $totals
  WHERE flow NOT IN ('standby', 'load', 'soc')
  GROUP BY ALL
), ends AS (
  SELECT meter, device, unnest(['before', 'after']) AS side, unnest([min(local_date), max(local_date)]) AS local_date
  FROM days
  WHERE meter = 'battery' OR (meter = 'solar' AND device <> '')
  GROUP BY meter, device
)
SELECT DISTINCT ends.*
FROM ends
JOIN days AS own USING (meter, device, local_date)
-- Another device measures that day and the one beyond it.
JOIN days AS beside ON beside.local_date = ends.local_date AND (beside.meter, beside.device) <> (ends.meter, ends.device)
JOIN days AS beyond ON (beyond.meter, beyond.device) = (beside.meter, beside.device)
  AND beyond.local_date = ends.local_date + if(side = 'after', 1, -1)
WHERE (own.is_new OR beyond.is_new) AND (ends.meter = 'battery' OR beside.meter = 'solar')
