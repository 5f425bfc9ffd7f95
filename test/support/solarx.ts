// Small files in SolarX's formats, written without the generator so that tests of the pipeline do not lean on it.

/** `count` wall-clock stamps from `start`, `stepSeconds` apart. */
export function stamps(start: string, count: number, stepSeconds = 1) {
  const startMs = Date.parse(`${start.replace(' ', 'T')}Z`);
  return Array.from({ length: count }, (_, index) =>
    new Date(startMs + Math.round(index * stepSeconds * 1000))
      .toISOString()
      .replace('T', ' ')
      .replace(/(\.000)?Z/, ''),
  );
}

const lines = (rows: string[]) => rows.map((row) => `${row}\n`).join('');

export function energyLog(readings: [stamp: string, wh: number | string][]) {
  return lines(readings.map(([time_stamp, wh]) => JSON.stringify({ time_stamp, current_consumption_w: wh })));
}

export function batteryLog(messages: [stamp: string, batteries: Record<string, object>][]) {
  const usual = {
    capacity_kwh: 12,
    max_charge_speed_w: 1,
    current_energy_wh: 9000,
    is_charging: 0,
    status: 'ideal',
    max_output_w: 3.33,
  };
  const filled = (batteries) =>
    Object.fromEntries(Object.entries<object>(batteries).map(([name, state]) => [name, { ...usual, ...state }]));
  return lines(messages.map(([time_stamp, batteries]) => JSON.stringify({ time_stamp, batteries: filled(batteries) })));
}

export function homeCsv(rows: [stamp: string, minWh: number, maxWh: number][]) {
  const header = 'timestamp,min_consumption_wh,max_consumption_wh,avg_consumption_wh';
  return lines([header, ...rows.map(([stamp, min, max]) => `${stamp},${min},${max},${(min + max) / 2}`)]);
}

export function weatherCsv(rows: [stamp: string, irradiance: number, temperature: number][]) {
  return lines(['timestamp,solar_intensity,temp', ...rows.map((row) => row.join(','))]);
}

export function appliancesJson(powers: Record<string, [minW: number, maxW: number]>, time = '00:00-24:00') {
  return JSON.stringify(
    Object.fromEntries(Object.entries(powers).map(([name, consumption]) => [name, { consumption, time }])),
  );
}
