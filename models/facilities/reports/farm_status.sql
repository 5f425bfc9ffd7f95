-- An hour is missing if it lies between a farm's first and last and has no energy.
SELECT
  facility_code AS facility,
  any_value(farms.facility_name) AS name,
  strftime(min(date_hour), '%Y-%m-%d %H:%M') AS first_hour,
  strftime(max(date_hour), '%Y-%m-%d %H:%M') AS last_hour,
  count(interval_start) AS hours,
  coalesce(date_diff('hour', min(interval_start), max(interval_start)) + 1 - hours, 0) AS missing,
  count(*) FILTER (energy_quality_flag = 'WARNING') AS warning,
  count(*) FILTER (energy_quality_flag = 'BAD') AS bad,
  round(sum(energy_mwh) FILTER (energy_quality_flag <> 'BAD'), 1) AS valid_mwh,
  round(avg(capacity_factor) FILTER (energy_quality_flag <> 'BAD'), 3) AS capacity_factor,
  round(sum(pr_actual_kwh) / nullif(sum(pr_reference_kwh), 0), 3) AS performance_ratio
FROM (FROM $farms WHERE is_current) AS farms
LEFT JOIN $facts AS facts USING (facility_code)
GROUP BY facility_code
ORDER BY facility_code
