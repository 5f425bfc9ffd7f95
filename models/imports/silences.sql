-- The slots in which a device of one of $flows was in service and said nothing, so that the flow's sum lacks a part.
WITH spread AS (
  SELECT
    *,
    epoch_us("timestamp") AS start_us,
    start_us + duration_us AS end_us,
    unnest(range(start_us // slot_us(), (end_us - 1) // slot_us() + 1)) AS slot
  FROM $pieces
  WHERE flow NOT IN ('standby', 'load', 'soc')
), reports AS MATERIALIZED (
  SELECT
    flow, device, local_date, slot,
    min(file_id) AS file_id,
    sum(least(end_us, (slot + 1) * slot_us()) - greatest(start_us, slot * slot_us())) / slot_us() AS coverage,
    total_wh(energy_wh * (least(end_us, (slot + 1) * slot_us()) - greatest(start_us, slot * slot_us())) / duration_us) AS slot_wh
  FROM spread
  WHERE flow IN ($flows)
  GROUP BY ALL
), devices AS (
  SELECT
    flow, device, arg_min(file_id, slot) AS file_id, count(*) AS slot_count,
    min(local_date) AS first_date, max(local_date) AS last_date, min(slot) AS first_slot, max(slot) AS last_slot
  FROM reports
  GROUP BY ALL
), partners AS (
  -- Devices that report side by side are parts of one sum. The others stand in for each other: the registers of a
  -- tariff, an inverter and its replacement, or a part and the whole home.
  SELECT flow, device, other
  FROM (
    SELECT own.flow, own.device, beside.device AS other, count(*) AS shared_slots
    FROM reports AS own JOIN reports AS beside USING (flow, slot)
    WHERE own.device <> beside.device AND own.coverage + beside.coverage > 1.5
    GROUP BY ALL
  )
  JOIN devices AS own USING (flow, device)
  JOIN (SELECT flow, device AS other, slot_count FROM devices) AS beside USING (flow, other)
  WHERE shared_slots >= 0.1 * least(own.slot_count, beside.slot_count)
), sums AS (
  SELECT flow, local_date, slot, sum(slot_wh) / nullif(max(sum(slot_wh)) OVER (PARTITION BY flow, local_date), 0) AS share_of_peak
  FROM reports
  WHERE flow NOT LIKE 'battery%'
  GROUP BY flow, local_date, slot
  UNION ALL BY NAME
  -- A battery is missed wherever anything else is measured.
  FROM (SELECT DISTINCT flow FROM devices WHERE flow LIKE 'battery%'), (SELECT DISTINCT local_date, slot FROM spread)
), unheard AS (
  -- A device is in service from its first day to its last. A grid's register may be logged only while it moves, so
  -- that one is due only from its first reading to its last.
  SELECT flow, device, file_id, local_date, slot, share_of_peak
  FROM sums JOIN devices USING (flow)
  ANTI JOIN reports USING (flow, device, slot)
  WHERE if(flow LIKE 'grid%', slot BETWEEN first_slot AND last_slot, local_date BETWEEN first_date AND last_date)
), stood_in_for AS (
  SELECT flow, device, slot
  FROM unheard JOIN (SELECT flow, device AS other, slot FROM reports) USING (flow, slot)
  ANTI JOIN partners USING (flow, device, other)
), waking AS (
  -- Where an inverter's output faded in or out, the slot in which it woke or fell asleep.
  SELECT
    flow, device, local_date,
    if(arg_min(slot_wh, slot) <= 0.25 * max(slot_wh), min(slot), NULL) AS woke_in,
    if(arg_max(slot_wh, slot) <= 0.25 * max(slot_wh), max(slot), NULL) AS slept_in
  FROM reports
  WHERE flow = 'solar' AND slot_wh > 0
  GROUP BY flow, device, local_date
)
SELECT flow, device, file_id, local_date, make_timestamptz(slot * slot_us()) AS "timestamp", slot_us()::BIGINT AS duration_us
FROM unheard
ANTI JOIN stood_in_for USING (flow, device, slot)
LEFT JOIN waking USING (flow, device, local_date)
-- An inverter may sleep while the others are in the dark. One that faces away from the sun may sleep on in low light.
WHERE flow <> 'solar' OR share_of_peak > if(slot < woke_in OR slot > slept_in, 0.25, 0.02)
