import type { Stream } from '../schemas/streams.js';
import { type Battery, storedWh } from './batteries.js';
import { MS_PER_HOUR, MS_PER_MINUTE, wallClockMs } from './clock.js';
import type { SimulatedDay } from './simulated-home.js';

/** A message for each second of a day. Running totals make each depend on the ones before it. */
export type Messages = Generator<string, void>;

export interface MessageOptions {
  /** SolarX's totals for each hour so far, which Sunlake ignores and which make up a third of the bytes. */
  hourlyTotals: boolean;
}

export function messagesOf(stream: Stream, simulated: SimulatedDay, options: MessageOptions): Messages {
  if (stream === 'battery') return batteryMessages(simulated, options);
  return meterMessages(simulated, stream === 'home' ? simulated.loadWh : simulated.solarWh, options);
}

export function* weatherMessages(simulated: SimulatedDay): Messages {
  const { day, weather } = simulated;
  for (const { second, stamp } of secondsOf(simulated)) {
    const atMs = day.startMs + second * 1000;
    const temperatureC = rounded(weather.temperatureC.meanOver(atMs, atMs + 1000));
    const irradiance = rounded(weather.irradianceWPerM2.meanOver(atMs, atMs + 1000));
    yield `{"current": {"time_stamp": "${stamp}", "temperature_2m": ${temperatureC}, "solar_intensity": ${irradiance}}}`;
  }
}

function* meterMessages(simulated: SimulatedDay, energiesWh: Float64Array, options: MessageOptions): Messages {
  const hourly = options.hourlyTotals ? hourlyTotals('current_consumption_w_accumulated_hourly') : undefined;
  let totalWh = 0;
  for (const { second, hour, stamp } of secondsOf(simulated)) {
    const energyWh = energiesWh[second] ?? 0;
    totalWh += energyWh;
    const readings = `"current_consumption_w": ${energyWh}, "consumption_accumulated_w": ${rounded(totalWh)}`;
    yield `{"time_stamp": "${stamp}", ${readings}${hourly?.(hour, energyWh) ?? ''}}`;
  }
}

function* batteryMessages(simulated: SimulatedDay, options: MessageOptions): Messages {
  const { bank } = simulated;
  const { startCharge, charges } = simulated.charging();
  const hourly = options.hourlyTotals ? hourlyTotals('hourly_discharging') : undefined;
  const bankKwh = bank.reduce((sum, battery) => sum + battery.capacityKwh, 0);
  const describers = bank.map(batteryDescriber);
  for (const { second, hour, stamp } of secondsOf(simulated)) {
    const charge = charges[second] ?? 0;
    const gain = charge - (charges[second - 1] ?? startCharge);
    const state = `"is_charging": ${gain > 0 ? 1 : 0}, "status": "${statusOf(gain)}"`;
    const batteries = describers.map((describe) => describe(charge, state)).join(', ');
    const dischargedWh = storedWh(bankKwh, Math.max(0, -gain));
    yield `{"time_stamp": "${stamp}", "batteries": {${batteries}}${hourly?.(hour, dischargedWh) ?? ''}}`;
  }
}

function batteryDescriber(battery: Battery): (charge: number, state: string) => string {
  const { name, capacityKwh, maxChargeWhPerSecond, maxOutputWhPerSecond } = battery;
  const head = `"${name}": {"capacity_kwh": ${capacityKwh}, "max_charge_speed_w": ${maxChargeWhPerSecond}`;
  const tail = `"max_output_w": ${maxOutputWhPerSecond}}`;
  return (charge, state) => `${head}, "current_energy_wh": ${storedWh(capacityKwh, charge)}, ${state}, ${tail}`;
}

function statusOf(gain: number): string {
  if (gain === 0) return 'ideal';
  return gain > 0 ? 'charging' : 'discharging';
}

/** Adds energy to an hour's total, and gives the member of the message that lists the totals so far. */
function hourlyTotals(field: string): (hour: number, energyWh: number) => string {
  let finishedHours = '';
  let openHour: number | undefined;
  let openWh = 0;
  return (hour, energyWh) => {
    if (openHour !== undefined && hour > openHour) {
      finishedHours += `"${openHour}": ${Math.round(openWh)}, `;
      openWh = 0;
    }
    openHour = Math.max(hour, openHour ?? 0);
    openWh += energyWh;
    return `, "${field}": {${finishedHours}"${openHour}": ${Math.round(openWh)}}`;
  };
}

const TWO_DIGITS = Array.from({ length: 60 }, (_, value) => String(value).padStart(2, '0'));

function* secondsOf({ day }: SimulatedDay): Generator<{ second: number; hour: number; stamp: string }> {
  let second = 0;
  for (let atMs = day.startMs; atMs < day.endMs; atMs += MS_PER_MINUTE) {
    const clockMs = wallClockMs(day, atMs);
    const hour = Math.floor((clockMs - Date.parse(day.date)) / MS_PER_HOUR);
    const minute = new Date(clockMs).toISOString().slice(0, 17).replace('T', ' ');
    for (const digits of TWO_DIGITS) yield { second: second++, hour, stamp: minute + digits };
  }
}

function rounded(value: number): number {
  return Math.round(value * 100) / 100;
}
