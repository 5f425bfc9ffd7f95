// A home's four flows, every ten seconds, in one file.
import { open } from 'node:fs/promises';
import { addDays } from '../common/dates.js';

const FIRST_DAY = '2023-01-01';
const STEP_S = 10;
const STEPS_A_DAY = 86_400 / STEP_S;

/** Returns the solar energy in it. */
export async function writeTenSecondYear(path: string, dayCount = 365): Promise<number> {
  const file = await open(path, 'w');
  let solarWh = 0;
  try {
    await file.write('Time,Solar (W),Home (W),Grid import (W),Grid export (W)\n');
    for (let day = 0; day < dayCount; day++) {
      const midnightMs = Date.parse(addDays(FIRST_DAY, day));
      const lines = Array.from({ length: STEPS_A_DAY }, (_, step) => {
        const noise = Math.sin((day * STEPS_A_DAY + step) * 12.9898);
        const sun = Math.max(0, 1 - ((step / STEPS_A_DAY - 0.5) * 4) ** 2);
        const solarW = Math.round(sun * (3600 + 900 * Math.cos(day / 58.1) + 500 * noise));
        const homeW = Math.round(900 + 500 * Math.sin(step / 700 + day) + 300 * noise ** 3);
        solarWh += (solarW * STEP_S) / 3600;
        const stamp = new Date(midnightMs + step * STEP_S * 1000).toISOString().slice(0, 19).replace('T', ' ');
        return `${stamp},${solarW},${homeW},${Math.max(0, homeW - solarW)},${Math.max(0, solarW - homeW)}\n`;
      });
      await file.write(lines.join(''));
    }
  } finally {
    await file.close();
  }
  return solarWh;
}
