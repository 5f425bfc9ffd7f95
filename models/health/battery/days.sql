-- The days on which the battery was metered in every slot.
SELECT local_date, sum(charge_wh) AS in_wh, sum(discharge_wh) AS out_wh
FROM $slots
GROUP BY local_date
HAVING count(*) * 900 >= epoch(day_start(local_date + 1, $timezone)) - epoch(day_start(local_date, $timezone))
ORDER BY local_date
