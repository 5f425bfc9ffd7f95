import { join } from 'node:path';
import { APPLIANCES_FILE, dailyFilePath, FILE_KINDS } from '../../schemas/streams.js';
import { writeFile } from './folders.js';
import { appliancesJson, batteryLog, energyLog, stamps } from './solarx.js';

interface Day {
  /** In each of the 24 readings of the home and of the panel. */
  wh?: number;
  /** The day that the files are named after. */
  dumpedOn?: string;
  start?: string;
  data?: string;
}

/** A small day of all three logs: a reading a minute for 24 minutes. */
export function writeDay(
  project: string,
  date: string,
  { wh = 1, dumpedOn = date, start = '12:00', data = 'data' }: Day = {},
) {
  const times = stamps(`${date} ${start}:00`, 24, 60);
  const files = {
    'home-log': energyLog(times.map((time) => [time, wh])),
    'solar-log': energyLog(times.map((time) => [time, wh])),
    'battery-log': batteryLog(
      times.map((time, index) => [time, { battery_1: { current_energy_wh: wh * index, capacity_kwh: 10 + wh } }]),
    ),
  };
  for (const [kind, content] of Object.entries(files)) {
    writeFile(join(project, data), dailyFilePath(FILE_KINDS[kind], dumpedOn), content);
  }
  writeFile(join(project, data), APPLIANCES_FILE, appliancesJson({ fridge: [100, 200] }));
}

/** A home file that no retry can mend. */
export function writeBadFile(project: string, date: string) {
  return writeFile(join(project, 'data'), dailyFilePath(FILE_KINDS['home-csv'], date), 'what,is\nthis,file\n');
}
