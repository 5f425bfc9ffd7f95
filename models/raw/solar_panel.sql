SELECT id, name, capacity_kwh, intensity_power_rating, temperature_power_rating, home_id
FROM $solar_panel_versions
QUALIFY since = max(since) OVER (PARTITION BY id) AND NOT is_retired
