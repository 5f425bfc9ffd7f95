import { availableParallelism, cpus, totalmem } from 'node:os';
import { tell } from '../cli/output/messages.js';
import { printRows } from '../cli/output/rows.js';
import { messageOf } from '../common/errors.js';
import { counted } from '../common/text.js';
import type { Figure, Measure } from './figures.js';
import { commits } from './measures/commits.js';
import { day, noisy } from './measures/day.js';
import { health } from './measures/health.js';
import { importLog } from './measures/import.js';
import { live } from './measures/live.js';
import { logs } from './measures/logs.js';
import { days, homes } from './measures/scale.js';
import { startup } from './measures/startup.js';
import { stream } from './measures/stream/index.js';
import { tenfold } from './measures/tenfold.js';
import { whatIf } from './measures/what-if.js';
import { isolateEnvironment } from './project.js';
import { parseSettings } from './settings.js';

const MEASURES: Record<string, Measure> = {
  day,
  noisy,
  tenfold,
  logs,
  days,
  homes,
  startup,
  import: importLog,
  health,
  stream,
  live,
  commits,
  'what-if': whatIf,
};

const settings = parseSettings(Object.keys(MEASURES));
isolateEnvironment();
const figures: Figure[] = [];
for (const [name, measure] of Object.entries(MEASURES).filter(([name]) => settings.measures.includes(name))) {
  tell(`Measuring: ${name}`);
  try {
    figures.push(...(await measure(settings)));
  } catch (error) {
    // A wrong answer gets no figure, and the measures that remain are still worth having.
    tell(`error: ${name}: ${messageOf(error)}`);
    process.exitCode = 1;
  }
}
const machine = `${counted(availableParallelism(), 'core')} of ${cpus()[0]?.model}, ${Math.round(totalmem() / 2 ** 30)} GiB`;
tell(`\n${machine}, Node ${process.version}; medians of ${settings.repeats}`);
await printRows(figures, settings.format);
