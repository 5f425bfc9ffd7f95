import { readdir, stat, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { tell } from '../../../cli/output/messages.js';
import { addDays, localDateAt, MS_PER_DAY, MS_PER_HOUR } from '../../../common/dates.js';
import { stateFolder } from '../../../workers/embedded/server.js';
import { type Figure, figure, median, ratio } from '../../figures.js';
import { type Project, withProject } from '../../project.js';
import type { Settings } from '../../settings.js';
import { shiftedClock, type Up, withUp } from '../../up.js';
import type { Feed } from './feed.js';
import { type Replay, withReplay } from './replay.js';

const DAYS = 30;
const BATCHES_A_DAY_PER_REPEAT = 4;
const MESSAGE_STEP_SECONDS = 60;
/** By then upkeep has reached the first snapshots, and those that held the first raw readings. */
const SETTLED_DAY = 16;

type Day = Record<'memoryMb' | 'stateMb' | 'lakeFiles' | 'dataFiles', number>;

/**
 * One `sunlake up` whose clock jumps ahead between batches, with upkeep each day. The server's clock cannot be moved,
 * so its own retention removes nothing here.
 */
export async function month(settings: Settings, feed: Feed): Promise<Figure[]> {
  const config = { ...feed.config, kafka: { batch_seconds: 1 } };
  const days = await withProject(settings, config, (project) =>
    withReplay(project, feed, async (replay) => {
      const shiftFile = join(project.folder, 'clock-shift');
      await writeFile(shiftFile, '0');
      const batchesADay = Math.ceil(BATCHES_A_DAY_PER_REPEAT * settings.repeats);
      return withUp(
        project,
        (up) => streamMonth(project, up, replay, { shiftFile, batchesADay }),
        shiftedClock(shiftFile),
      );
    }),
  );
  const levelling = (what: string, key: keyof Day, unit: string): Figure => {
    const week = (from: number): number[] => days.slice(from, from + 7).map((day) => day[key]);
    const title = `${what} in the month's last week, over the week before`;
    return ratio(title, week(DAYS - 7), week(SETTLED_DAY), unit, { atMost: 1.15 });
  };
  const growth = days.slice(1).map((day, index) => day.dataFiles - (days[index]?.dataFiles ?? 0));
  return [
    levelling("`up`'s memory", 'memoryMb', 'MB'),
    levelling('`.sunlake/`', 'stateMb', 'MB'),
    levelling("The lake's files", 'lakeFiles', 'files'),
    figure('A day adds to the data folder', median(growth), 'files'),
  ];
}

async function streamMonth(
  { folder }: Project,
  up: Up,
  replay: Replay,
  { shiftFile, batchesADay }: { shiftFile: string; batchesADay: number },
): Promise<Day[]> {
  const firstDate = addDays(localDateAt(new Date(), 'UTC'), 1);
  const batchSeconds = Math.floor(24 / batchesADay) * (MS_PER_HOUR / 1000);
  const days: Day[] = [];
  for (let index = 0; index < DAYS; index++) {
    const date = addDays(firstDate, index);
    for (let second = 0; second * 1000 < MS_PER_DAY; second += batchSeconds) {
      await writeFile(shiftFile, `${Date.parse(date) + (second + batchSeconds) * 1000 - Date.now()}`);
      await replay.send(date, second, second + batchSeconds, MESSAGE_STEP_SECONDS);
      await replay.untilBuilt();
      // Files have the real time, so upkeep would take those of a build under way for old orphans.
      const warehouse = up.client.workflow.getHandle('warehouse-home-1');
      while (!(await warehouse.query<{ result?: object }>('daysBuilt')).result) await sleep(50);
    }
    const upkeep = { workflowId: `maintain-${date}`, taskQueue: up.client.queueName, args: [{}] };
    await up.client.workflow.execute('maintainWorkflow', upkeep);
    const day = {
      memoryMb: Math.round(up.memoryBytes() / 1e6),
      stateMb: (await sizeOf(stateFolder(folder))).bytes / 1e6,
      lakeFiles: (await sizeOf(join(folder, 'warehouse'))).files,
      dataFiles: (await sizeOf(join(folder, 'data'))).files,
    };
    tell(
      `  day ${index + 1}: ${Object.entries(day)
        .map((entry) => entry.join(' '))
        .join(', ')}`,
    );
    days.push(day);
  }
  return days;
}

async function sizeOf(folder: string): Promise<{ files: number; bytes: number }> {
  const size = { files: 0, bytes: 0 };
  for (const name of await readdir(folder, { recursive: true })) {
    const found = await stat(join(folder, name)).catch(() => undefined);
    if (!found?.isFile()) continue;
    size.files++;
    size.bytes += found.size;
  }
  return size;
}
