-- Each clipped slot, with what the panels would have made beyond the limit.
WITH bright AS (
  -- A fortnight's clear day, at the times of day when a limit does not hide it.
  SELECT cause, series, fortnight, radians(slot_of_day * 3.75) AS angle,
    quantile_disc(if(limit_id IS NULL, solar_w, 'inf'::DOUBLE), 0.8) AS w
  FROM $marked GROUP BY cause, series, fortnight, slot_of_day
  QUALIFY isfinite(w) AND w >= 0.4 * max(w) FILTER (isfinite(w)) OVER (PARTITION BY cause, series, fortnight)
), moments AS (
  SELECT cause, series, fortnight, avg(w) AS mean_w, avg(cos(angle)) AS mean_c, avg(sin(angle)) AS mean_s,
    var_pop(cos(angle)) AS cc, var_pop(sin(angle)) AS ss, covar_pop(cos(angle), sin(angle)) AS cs,
    covar_pop(w, cos(angle)) AS wc, covar_pop(w, sin(angle)) AS ws
  FROM bright GROUP BY ALL HAVING count(*) >= 4 AND cc * ss - cs * cs > 1e-9
), curves AS (
  -- Sunshine on any plane is a constant plus a cosine of the time of day, which least squares fit to the flanks.
  SELECT *, (wc * ss - ws * cs) / (cc * ss - cs * cs) AS per_c, (ws * cc - wc * cs) / (cc * ss - cs * cs) AS per_s
  FROM moments
)
SELECT limit_id, precedence, series, interval_start, local_date, solar_w, capacity_w,
  mean_w + per_c * (cos(radians(slot_of_day * 3.75)) - mean_c) + per_s * (sin(radians(slot_of_day * 3.75)) - mean_s) AS clear_w,
  if(clear_w IS NULL, NULL, greatest(0, least(clear_w, 1.05 * capacity_w) - solar_w) / 4) AS lost_wh
FROM $marked LEFT JOIN curves USING (cause, series, fortnight)
WHERE limit_id IS NOT NULL
