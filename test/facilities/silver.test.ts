import { describe, expect, test } from 'vitest';
import { air, energy, farm, times, weather } from './support/data.js';
import { once, openFarms } from './support/farms.js';

/** For a farm of 100 MW: the local hour, MWh, and the flag with its issues. */
const ENERGY_CASES = [
  [12, -0.001, 'BAD OUT_OF_BOUNDS'],
  [12, 110, 'GOOD'],
  [12, 110.001, 'BAD OVER_CAPACITY'],
  [21, 5, 'GOOD'],
  [22, 1, 'GOOD'],
  [22, 1.1, 'WARNING NIGHT_ENERGY_ANOMALY'],
  [5, 1.1, 'WARNING NIGHT_ENERGY_ANOMALY'],
  [2, 200, 'BAD OVER_CAPACITY|NIGHT_ENERGY_ANOMALY'],
  [7, 0, 'GOOD'],
  [8, 0, 'WARNING DAYTIME_ZERO_ENERGY'],
  [17, 0, 'WARNING DAYTIME_ZERO_ENERGY'],
  [18, 0, 'GOOD'],
  [10, 0, 'WARNING DAYTIME_ZERO_ENERGY|EQUIPMENT_DOWNTIME'],
  [14, 0, 'WARNING DAYTIME_ZERO_ENERGY|EQUIPMENT_DOWNTIME'],
  [6, 4.9, 'WARNING TRANSITION_HOUR_LOW_ENERGY'],
  [7, 5, 'GOOD'],
  [9, 7.9, 'WARNING TRANSITION_HOUR_LOW_ENERGY'],
  [18, 9.9, 'WARNING TRANSITION_HOUR_LOW_ENERGY'],
  [14, 49, 'WARNING PEAK_HOUR_LOW_ENERGY'],
  [15, 49, 'GOOD'],
] as const;

const WEATHER_CASES = [
  [12, 1150, {}, 'GOOD'],
  [12, 1151, {}, 'BAD shortwave_radiation_OUT_OF_BOUNDS'],
  [12, 700, { temperature_2m: 46 }, 'WARNING EXTREME_TEMPERATURE'],
  [12, 700, { temperature_2m: -11 }, 'BAD temperature_2m_OUT_OF_BOUNDS|EXTREME_TEMPERATURE'],
  [12, 700, { cloud_cover: 101, temperature_2m: null }, 'BAD cloud_cover_OUT_OF_BOUNDS'],
  [12, 700, { wind_speed_10m: 181 }, 'BAD wind_speed_10m_OUT_OF_BOUNDS'],
  [12, 700, { direct_radiation: 400 }, 'WARNING RADIATION_INCONSISTENCY'],
  [12, 599, { cloud_cover: 99 }, 'WARNING CLOUD_MEASUREMENT_INCONSISTENCY'],
  [2, 101, { terrestrial_radiation: 900 }, 'BAD NIGHT_RADIATION_SPIKE'],
  [5, 101, {}, 'BAD NIGHT_RADIATION_SPIKE'],
  [5, 101, { terrestrial_radiation: 220 }, 'GOOD'],
] as const;

/** PM2.5, then the index and category by the EPA's table of 2024 and by the legacy one. */
const AQI_CASES = [
  [0, '0 Good', '0 Good'],
  [9.05, '50 Good', '38 Good'],
  [9.1, '51 Moderate', '38 Good'],
  [12.05, '56 Moderate', '50 Good'],
  [12.1, '57 Moderate', '51 Moderate'],
  [35.45, '100 Moderate', '100 Moderate'],
  [35.5, '101 Unhealthy for Sensitive Groups', '101 Unhealthy'],
  [55.45, '150 Unhealthy for Sensitive Groups', '150 Unhealthy'],
  [55.5, '151 Unhealthy', '151 Hazardous'],
  [125.45, '200 Unhealthy', '187 Hazardous'],
  [125.5, '201 Very Unhealthy', '187 Hazardous'],
  [225.5, '301 Hazardous', '275 Hazardous'],
  [600, '1047 Hazardous', '500 Hazardous'],
  [-1, '', ''],
] as const;

const at = (day: number, hour: number) => times('2025-10-01T00', 2, day * 24 + hour)[1];
const verdicts = (table: string) =>
  `SELECT list(trim(quality_flag || ' ' || quality_issues) ORDER BY interval_start) FROM {${table}} WHERE facility_code = 'A'`;
const AQI =
  "SELECT list(concat_ws(' ', aqi_value, aqi_category) ORDER BY interval_start) FROM {clean_hourly_air_quality}";

const silver = once(async () => {
  const farms = await openFarms({
    farms: [
      farm('A'),
      farm('NSW', 100, { network_region: 'NSW1' }),
      farm('SA', 100, { network_region: 'SA1' }),
      farm('WA', 100, { network_id: 'WEM', network_region: 'WEM' }),
      farm('ODD', 0, { network_region: 'NT1', location_lng: 131 }),
    ],
    energy: [
      ...ENERGY_CASES.map(([hour, value], day) => energy('A', at(day, hour), value)),
      ...times('2025-10-05T01', 2).map((start) => energy('NSW', start, 0)),
      energy('NSW', '2025-10-06T05', 9),
      ...['SA', 'WA', 'ODD'].map((code) => energy(code, '2025-10-06T12', 60)),
    ],
    weather: WEATHER_CASES.map(([hour, shortwave, rest], day) => weather('A', at(day, hour + 1), shortwave, rest)),
    air: AQI_CASES.map(([pm], day) => air('A', at(day, 12), pm)),
  });
  expect((await farms.load()).failures).toEqual([]);
  const read = async () => ({
    energy: await farms.value(verdicts('clean_hourly_energy')),
    weather: await farms.value(verdicts('clean_hourly_weather')),
    aqi: await farms.value(AQI),
    master: await farms.lists(
      "SELECT timezone, quality_flag, quality_issues FROM {clean_facility_master} WHERE facility_code = 'ODD'",
    ),
    clocks: await farms.lists(
      "SELECT facility_code, strftime(date_hour, '%d %H:%M'), quality_flag FROM {clean_hourly_energy} WHERE facility_code <> 'A' ORDER BY 1, interval_start",
    ),
  });
  const usual = await read();
  farms.settle({ flags: { NO_SUCH_RULE: 'BAD' } });
  const refusal = await farms.build().catch((error) => error.message);
  farms.settle({
    aqi_scale: 'legacy',
    flags: { OUT_OF_BOUNDS: 'WARNING' },
    bounds: { shortwave_radiation: [0, 1400] },
    details: { ODD: { timezone: 'Australia/Darwin' } },
  });
  await farms.build();
  return { usual, refusal, custom: await read() };
});

test.each(ENERGY_CASES.map((each, index) => [...each, index]))(
  'at %i h, %f MWh is %s',
  async (_hour, _value, verdict, index) => {
    expect((await silver()).usual.energy[index]).toBe(verdict);
  },
);

test.each(WEATHER_CASES.map((each, index) => [...each, index]))(
  'at %i h, %i W/m² with %j is %s',
  async (_hour, _value, _rest, verdict, index) => {
    expect((await silver()).usual.weather[index]).toBe(verdict);
  },
);

test.each(AQI_CASES.map((each, index) => [...each, index]))(
  'PM2.5 of %f is "%s", and on the legacy scale "%s"',
  async (_pm, epa, legacy, index) => {
    const { usual, custom } = await silver();
    expect([usual.aqi[index], custom.aqi[index]]).toEqual([epa, legacy]);
  },
);

test("each farm's hours are on its own clock, with daylight saving, and so are the rules", async () => {
  expect((await silver()).usual.clocks).toEqual([
    ['NSW', '05 01:00', 'GOOD'],
    ['NSW', '05 03:00', 'GOOD'],
    ['NSW', '06 06:00', 'GOOD'],
    ['ODD', '06 11:00', 'GOOD'],
    ['SA', '06 12:30', 'GOOD'],
    ['WA', '06 10:00', 'GOOD'],
  ]);
});

test('a farm with no capacity or known region is flagged, and kept', async () => {
  expect((await silver()).usual.master).toEqual([['Etc/GMT-9', 'BAD', 'CAPACITY_INVALID|TIMEZONE_UNKNOWN']]);
});

describe('settings', () => {
  test('changed flags, bounds and zones apply to what was built before', async () => {
    const { energy, weather, clocks } = (await silver()).custom;
    expect([energy[0], weather[1], clocks[3]]).toEqual(['WARNING OUT_OF_BOUNDS', 'GOOD', ['ODD', '06 11:30', 'GOOD']]);
  });

  test('a flag for an unknown rule is refused', async () => {
    expect((await silver()).refusal).toMatch(/facilities.flags names "NO_SUCH_RULE", which is none of .*OVER_CAPACITY/);
  });
});
