import { kafkaConfig } from '../../../schemas/config/kafka.js';
import { Publisher } from '../../../sources/kafka/publisher.js';
import { connectionOf } from '../../../sources/kafka/settings.js';
import { rawDag } from '../../../workflows/raw-dag.js';
import type { RunTask } from '../../../workflows/runtime.js';
import { warehouseDag } from '../../../workflows/warehouse-dag.js';
import { storedDay } from '../../contestants/sunlake.js';
import { DAY } from '../../data.js';
import { type Figure, figure, ratio, Samples, secondsFor } from '../../figures.js';
import { withProject } from '../../project.js';
import type { Settings } from '../../settings.js';

import { type Feed, messagesOfDay, requireWholeDay } from './feed.js';

const BATCH_SECONDS = 10;
/** A stream's tables have about this many snapshots, once thinning keeps pace with it. */
const BATCHES_TO_STEADY_STATE = 125;
const TIMED_BATCHES_PER_REPEAT = 3;

/**
 * Micro-batches in this process, so that Temporal's fixed cost hides nothing. The middle of the day comes in as a
 * backlog, and then enough micro-batches run to give the tables the snapshots that they would have by midnight.
 */
export async function wholeDay(settings: Settings, { topics, config }: Feed): Promise<Figure[]> {
  const timedCount = TIMED_BATCHES_PER_REPEAT * settings.repeats;
  const samples = new Samples<'start of the day' | 'end of the day'>();
  const publisher = new Publisher(connectionOf(kafkaConfig.parse({})));
  return withProject(settings, config, async (project) => {
    const unsent = await messagesOfDay(project, topics);
    const publish = async (seconds: number): Promise<void> => {
      for (let left = seconds * topics.length; left > 0; left -= 1000)
        await publisher.send(unsent.splice(0, Math.min(left, 1000)));
    };
    await project.withTasks(async (run) => {
      const batches = async (count: number, name?: Parameters<typeof samples.add>[0]): Promise<void> => {
        for (let done = 0; done < count; done++) {
          await publish(BATCH_SECONDS);
          const seconds = await secondsFor(() => drain(run));
          if (name) samples.add(name, seconds);
        }
      };
      await batches(3);
      await batches(timedCount, 'start of the day');
      await publish(unsent.length / topics.length - (BATCHES_TO_STEADY_STATE + timedCount) * BATCH_SECONDS);
      await batches(BATCHES_TO_STEADY_STATE);
      await batches(timedCount, 'end of the day');
    });
    await requireWholeDay(project);
    await project.sunlake('maintain');
    return [
      ratio(
        'A micro-batch at the end of a day over one at its start',
        samples.of('end of the day'),
        samples.of('start of the day'),
        's',
        { atMost: 2 },
      ),
      figure("The streamed day's raw data files, after upkeep", (await storedDay(project)).files, 'files', {
        atMost: 6,
      }),
    ];
  }).finally(() => publisher.close());
}

async function drain(run: RunTask): Promise<void> {
  while (!(await run('keepMessages', '', {}))?.isDrained);
  const { home, changedDates } = await rawDag(run, { date: DAY, source: 'solarx-kafka' });
  await warehouseDag(run, { home, dates: changedDates, onlyPending: true });
}
