-- A slot is 15 minutes.
CREATE MACRO slot_us() AS 900000000;

CREATE MACRO slot_start(instant) AS make_timestamptz(epoch_us(instant) // slot_us() * slot_us());

-- A reading this short belongs wholly to the slot in which it starts.
CREATE MACRO is_short(duration_us) AS duration_us <= 60000000;

-- Where midnight comes twice, as in Havana, timezone() gives the second.
CREATE MACRO day_start(day, zone) AS least(
  timezone(zone, day::TIMESTAMP),
  timezone(zone, day::TIMESTAMP - INTERVAL 1 SECOND) + INTERVAL 1 SECOND
);

-- The first version in a dimension starts here, so that its key does not depend on which day was loaded first.
CREATE MACRO beginning() AS make_timestamptz(0);

CREATE MACRO version_start(since, zone) AS if(since = DATE '1970-01-01', beginning(), day_start(since, zone));

-- 52 bits, so that a key survives as a JSON number. It depends on nothing but what it names.
CREATE MACRO stable_key(name) AS ('0x' || md5(name)[:13])::BIGINT;

CREATE MACRO version_key(kind, home, device, start) AS stable_key(concat_ws('/', kind, home, device, epoch_us(start)));

-- Parallel sums differ in their last bits from run to run; a nanowatt-hour is far above that.
CREATE MACRO total_wh(energy) AS round(sum(energy), 9);

-- In a slot: 10 W, which is less than household meters agree on.
CREATE MACRO negligible_wh() AS 2.5;

-- A derived flow: what its devices measured, if any did, and what the other meters leave for it.
CREATE MACRO plus_rest(measured_wh, rest_wh) AS coalesce(measured_wh, 0) + greatest(0, rest_wh);

-- Where several sources have readings of one day and device, the one with the lowest rank is used.
CREATE MACRO source_rank(source) AS list_position(['solarx-kafka', 'import', 'internal', 'solarx-tables'], source);

-- The sun, by the Astronomical Almanac's low-precision formulae. Angles are in radians, and coordinates in degrees.
CREATE MACRO days_since_j2000(instant) AS (epoch(instant) - 946728000) / 86400;

CREATE MACRO sun_ecliptic(days) AS radians(280.46 + 0.9856474 * days
  + 1.915 * sin(radians(357.528 + 0.9856003 * days)) + 0.02 * sin(2 * radians(357.528 + 0.9856003 * days)));

CREATE MACRO sun_declination(days) AS asin(sin(radians(23.437)) * sin(sun_ecliptic(days)));

-- Zero at solar noon and rising through the afternoon, give or take whole turns.
CREATE MACRO sun_hour_angle(days, longitude) AS radians(280.4606 + 360.98564737 * days + longitude)
  - atan2(cos(radians(23.437)) * sin(sun_ecliptic(days)), cos(sun_ecliptic(days)));
