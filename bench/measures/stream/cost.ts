import { setTimeout as sleep } from 'node:timers/promises';
import { tell } from '../../../cli/output/messages.js';
import { addDays } from '../../../common/dates.js';
import type { ProjectClient } from '../../../workers/project-client.js';
import { type Figure, figure, ratio } from '../../figures.js';
import { withProject } from '../../project.js';
import { releasedProgram, THIS_PROGRAM } from '../../release.js';
import type { Settings } from '../../settings.js';
import { type Up, withUp } from '../../up.js';
import type { Feed } from './feed.js';
import { type Replay, withReplay } from './replay.js';
import { addWeekOfSnapshots } from './snapshots.js';

const FIRST_DAY = '2025-06-01';
const DAYS_BEFORE = 27;
/** Half way through a segment's two hours, late in the day. */
const START_SECOND = 21 * 3600;
const WINDOW_SECONDS = 2 * 3600;
const BATCH_SECONDS = 10;
const WARM_UP_BATCHES = 3;
/** Three repeats take in one thinning of the snapshots. */
const BATCHES_PER_REPEAT = 20;
const QUIET_SECONDS_PER_REPEAT = 40;

/** Running totals, or the difference of two. */
type Cost = Record<'workerKb' | 'serverKb' | 'activities' | 'workflows' | 'events' | 'logLines' | 'commits', number>;

/** `sunlake up` at its defaults and in real time, on the evening of a month's 28th day. */
export async function cost(settings: Settings, newFeed: () => Feed): Promise<Figure[]> {
  const { batch, quietMinute } = await costOf(settings, newFeed(), THIS_PROGRAM);
  const released = await costOf(settings, newFeed(), await releasedProgram(settings));
  const kb = ({ workerKb, serverKb }: Cost): number[] => [workerKb + serverKb];
  const beside = (key: keyof Cost, of: keyof typeof released): string =>
    `${settings.against}: ${Number(released[of][key].toPrecision(3))}`;
  return [
    ratio(`A micro-batch's writes over those of ${settings.against}`, kb(batch), kb(released.batch), 'kB', {
      atMost: 0.2,
    }),
    figure("The server's part of them", batch.serverKb, 'kB', undefined, beside('serverKb', 'batch')),
    figure('A micro-batch runs', batch.activities, 'activities', { atMost: 3 }, beside('activities', 'batch')),
    figure('A micro-batch starts', batch.workflows, 'workflows', { atMost: 0.1 }, beside('workflows', 'batch')),
    figure('A quiet minute makes', quietMinute.commits, 'commits', { atMost: 0 }, beside('commits', 'quietMinute')),
    figure('A quiet minute logs', quietMinute.logLines, 'lines', { atMost: 0 }, beside('logLines', 'quietMinute')),
    figure('A quiet minute records', quietMinute.events, 'events', { atMost: 5 }, beside('events', 'quietMinute')),
    ratio(`Its writes over those of ${settings.against}`, kb(quietMinute), kb(released.quietMinute), 'kB'),
  ];
}

export function costOf(settings: Settings, feed: Feed, program: string): Promise<{ batch: Cost; quietMinute: Cost }> {
  const batchCount = BATCHES_PER_REPEAT * settings.repeats;
  const quietSeconds = QUIET_SECONDS_PER_REPEAT * settings.repeats;
  const day = addDays(FIRST_DAY, DAYS_BEFORE);
  const measure = async (up: Up, replay: Replay): Promise<{ batch: Cost; quietMinute: Cost }> => {
    let second = START_SECOND;
    const sendFor = async (batches: number): Promise<void> => {
      const startedMs = Date.now();
      for (let sent = 1; sent <= batches * BATCH_SECONDS; sent++) {
        await replay.send(day, second, ++second);
        await sleep(Math.max(0, startedMs + sent * 1000 - Date.now()));
      }
    };
    const costOfEach = async (count: number, work: () => Promise<unknown>): Promise<Cost> => {
      const before = await totals(up, replay);
      await work();
      const after = Object.entries(await totals(up, replay));
      const each = after.map(([key, value]) => [key, (value - before[key as keyof Cost]) / count]);
      tell(`  ${each.map(([key, value]) => `${key} ${Number(value).toFixed(1)}`).join(', ')}`);
      return Object.fromEntries(each);
    };
    await sendFor(WARM_UP_BATCHES);
    const batch = await costOfEach(batchCount, () => sendFor(batchCount));
    await replay.untilBuilt();
    await sleep(2 * BATCH_SECONDS * 1000);
    return { batch, quietMinute: await costOfEach(quietSeconds / 60, () => sleep(quietSeconds * 1000)) };
  };
  return withProject(
    settings,
    feed.config,
    (project) =>
      withReplay(project, feed, async (replay) => {
        // A reading every five minutes gives the earlier days all their facts.
        for (let index = 0; index < DAYS_BEFORE; index++) await replay.writeLogs(addDays(FIRST_DAY, index), 300);
        await project.sunlake('backfill', FIRST_DAY, addDays(day, -1), '--in-process');
        for (let from = 0; from < START_SECOND - WINDOW_SECONDS; from += 2 * WINDOW_SECONDS) {
          // Each backlog leaves two segments of a topic, so the day gets as many as if it had been streamed.
          await replay.send(day, from, from + 2 * WINDOW_SECONDS);
          await project.sunlake('stream', '--once', '--in-process');
        }
        await addWeekOfSnapshots(project);
        // Only the process that began a segment adds to it.
        await replay.send(day, START_SECOND - (START_SECOND % WINDOW_SECONDS), START_SECOND);
        return withUp(project, (up) => replay.untilBuilt().then(() => measure(up, replay)));
      }),
    program,
  );
}

async function totals(up: Up, replay: Replay): Promise<Cost> {
  const { worker, server } = up.bytesWritten();
  const [logLines, commits] = [(await up.logLines()).length, await replay.commitCount()];
  return { workerKb: worker / 1000, serverKb: server / 1000, logLines, commits, ...(await historyTotals(up.client)) };
}

async function historyTotals(client: ProjectClient): Promise<Pick<Cost, 'activities' | 'workflows' | 'events'>> {
  const sums = { activities: 0, workflows: 0, events: 0 };
  const query = "WorkflowType = 'streamWorkflow' OR WorkflowType = 'warehouseWorkflow'";
  for await (const { workflowId, runId } of client.workflow.list({ query })) {
    const events = (await client.workflow.getHandle(workflowId, runId).fetchHistory()).events ?? [];
    sums.workflows++;
    sums.events += events.length;
    sums.activities += events.filter((event) => event.activityTaskScheduledEventAttributes).length;
  }
  return sums;
}
