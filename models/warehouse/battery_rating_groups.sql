SELECT
  home_id, local_date, source, battery_id, battery_name AS name, capacity_kwh, max_charge_speed_w, max_output_w,
  min("timestamp") AS "timestamp",
  count(*) AS row_count
FROM $readings
GROUP BY ALL
