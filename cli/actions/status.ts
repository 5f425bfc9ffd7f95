import { type DayStatus, dayStatuses } from '../../activities/status/days.js';
import type { DateRange } from '../../activities/status/evidence.js';
import { addDays, localDateAt } from '../../common/dates.js';
import { UsageError } from '../../common/errors.js';
import { printable, printableLines } from '../../common/text.js';
import { inboxStatuses } from '../../ingest/imports/inbox/status.js';
import type { HomeScope } from '../../ingest/scope.js';
import type { HomeConfig } from '../../schemas/config/home.js';
import { selectHome } from '../../schemas/config/project.js';
import { describeLag, streamLag } from '../../sources/kafka/lag.js';
import { quietSentence, sourceStatuses } from '../../sources/live/state.js';
import type { Format } from '../options.js';
import { calendar, LEGEND } from '../output/calendar.js';
import { inboxRow, inboxText } from '../output/inbox.js';
import { tell } from '../output/messages.js';
import { printRows } from '../output/rows.js';
import { withProject } from '../project.js';

export interface StatusOptions extends Partial<DateRange> {
  last?: number;
  strict?: boolean;
  home?: number;
  format: Format;
}

const MAX_LAST_DAYS = 20_000;

export async function status(projectFolder: string, options: StatusOptions): Promise<void> {
  const { from, to, last } = options;
  if (from && to && from > to) throw new UsageError(`--from ${from} is after --to ${to}.`);
  if (last === 0 || (last ?? 0) > MAX_LAST_DAYS) throw new UsageError(`--last takes 1 to ${MAX_LAST_DAYS} days.`);

  await withProject({ projectFolder, readOnly: true }, async ({ config, withHome }) => {
    const all: DayStatus[][] = [];
    const otherRows: object[] = [];
    let needsOwner = false;
    for (const home of options.home === undefined ? config.homes : [selectHome(config, options.home)]) {
      const days = await withHome(home.id, (scope) => dayStatuses(scope, rangeOf(home, options)));
      const lag = describeLag(await withHome(home.id, (scope) => streamLag(config, scope)));
      const inbox = await withHome(home.id, (scope) => inboxStatuses(scope, projectFolder));
      const quiet = await withHome(home.id, quietSources);
      const quietLines = quiet.map((sentence) => `Quiet: ${printable(sentence)}\n`).join('');
      if (options.format === 'table')
        process.stdout.write(calendar(home, days) + inboxText(inbox) + quietLines + printableLines(lag));
      else if (lag) tell(lag.trimEnd());
      all.push(days);
      for (const file of inbox) otherRows.push(inboxRow(home.id, file));
      for (const reason of quiet) otherRows.push({ home: home.id, stream: 'live', status: 'quiet', reason });
      needsOwner ||= quiet.length > 0 || inbox.some((file) => file.status !== 'new');
    }
    const days = all.flat();
    if (options.format !== 'table') {
      await printRows([...days, ...otherRows], options.format, [
        'home',
        'date',
        'stream',
        'status',
        'coverage',
        'reason',
      ]);
    } else if (days.length > 0) {
      process.stdout.write(LEGEND);
    }
    if (days.some((day) => (options.strict ? day.status !== 'loaded' : day.status === 'failed'))) process.exitCode = 1;
    if (options.strict && needsOwner) process.exitCode = 1;
  });
}

async function quietSources({ lake, dataLocation, home }: HomeScope): Promise<string[]> {
  const statuses = await sourceStatuses({ storage: lake.storage, dataLocation, home });
  return statuses.filter(({ isQuiet }) => isQuiet).map((one) => quietSentence(one, home.timezone));
}

function rangeOf(home: HomeConfig, options: StatusOptions): Partial<DateRange> {
  if (options.last === undefined) return options;
  const today = localDateAt(new Date(), home.timezone);
  return { from: addDays(today, -options.last), to: addDays(today, -1) };
}
