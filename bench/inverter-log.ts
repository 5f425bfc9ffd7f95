// Six years of an inverter's log, with the faults of real ones: solarmonj for the first four, then jfy-monitor.
import { mkdir, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { addDays, type LocalDate } from '../common/dates.js';

export const LOG_ZONE = 'Australia/Brisbane';
const OFFSET_S = 10 * 3600;
const FIRST_DAY = '2013-01-01';
const LINES_A_DAY = 783;
const STEP_S = 55;
const DAWN_S = 6 * 3600;
const GARBAGE = '1.4013e-45,-0.479238,0,-0.479238,1.4013e-45,1.3703e-40,1.36638e-40,6.43869e-41';

export interface InverterLog {
  lines: number;
  /** The sum of each day's last counter reading. */
  energyWh: number;
  lastPath: string;
}

export async function writeInverterLog(folder: string, dayCount: number): Promise<InverterLog> {
  let energyWh = 0;
  let yesterdayWh = 0;
  let lastPath = '';
  for (let day = 0; day < dayCount; day++) {
    const date = addDays(FIRST_DAY, day);
    const isSolarmonj = day < (dayCount * 2) / 3;
    const totalWh = 10 * Math.round(1200 + 400 * Math.cos(day / 58.1) + 300 * Math.sin(day * day));
    const lines = Array.from({ length: LINES_A_DAY }, (_, index) => {
      const share = (1 - Math.cos((Math.PI * index) / (LINES_A_DAY - 1))) / 2;
      const counterWh = index < 2 && day % 7 === 1 ? yesterdayWh : 10 * Math.round((totalWh * share) / 10);
      return (isSolarmonj ? solarmonjLine : jfyLine)(date, index, counterWh);
    });
    const [year = '', month = '', dayOfMonth = ''] = date.split('-');
    const path = isSolarmonj
      ? join(folder, year, `${+month}`, `${+dayOfMonth}.csv`)
      : join(folder, year, month, dayOfMonth);
    await mkdir(dirname(path), { recursive: true });
    await writeFile(path, `${lines.join('\n')}\n`);
    energyWh += totalWh;
    yesterdayWh = totalWh;
    lastPath = path;
  }
  return { lines: dayCount * LINES_A_DAY, energyWh, lastPath };
}

function telemetry(index: number, counterWh: number): { temperature: string; electrics: string; acVolts: string } {
  const sun = Math.sin((Math.PI * index) / LINES_A_DAY);
  const noise = Math.sin(index * 12.9898 + counterWh);
  const electrics = [sun * (2400 + 300 * noise), 215 + 20 * noise, sun * 8].map((value) => value.toFixed(1)).join();
  return { temperature: (20 + 18 * sun).toFixed(1), electrics, acVolts: (244 + 3 * noise).toFixed(1) };
}

function solarmonjLine(date: LocalDate, index: number, counterWh: number): string {
  const stamp = Date.parse(date) / 1000 - OFFSET_S + DAWN_S + index * STEP_S;
  if (index % 21 === 10) return `${stamp},${GARBAGE}`;
  if (index % 61 === 30) return `${stamp},0,0,0,0,0,0,0,0`;
  const { temperature, electrics, acVolts } = telemetry(index, counterWh);
  return `${stamp},${temperature},4,20.26,${electrics},${counterWh / 1000},${acVolts}`;
}

function jfyLine(date: LocalDate, index: number, counterWh: number): string {
  const stamp = new Date(Date.parse(date) + (DAWN_S + index * STEP_S) * 1000).toISOString().slice(0, 19);
  const { temperature, electrics, acVolts } = telemetry(index, counterWh);
  return `${stamp},${temperature},${electrics},${index % 301 === 150 ? 0 : counterWh}.0,${acVolts}`;
}
