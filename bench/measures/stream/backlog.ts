import { join } from 'node:path';
import { TOPIC_ROLES } from '../../../schemas/config/kafka.js';
import { run } from '../../../test/interop/peers/processes.js';
import { DAY } from '../../data.js';
import { type Figure, ratio, Samples, secondsFor } from '../../figures.js';
import { withProject } from '../../project.js';
import type { Settings } from '../../settings.js';

import { type Feed, requireWholeDay } from './feed.js';

const MESSAGES_PER_DAY = 86_400 * TOPIC_ROLES.length;

/** A day of all four topics: `sunlake stream --once` with a worker up, against a process that only counts them. */
export async function backlog(settings: Settings, { broker, topics, config }: Feed): Promise<Figure> {
  await withProject(settings, config, (project) => project.sunlake('simulate', DAY, '--speed', 'max'));
  const bareClient = [
    join(import.meta.dirname, 'bare-client.js'),
    broker,
    `${MESSAGES_PER_DAY}`,
    ...topics.map(({ topic }) => topic),
  ];
  const samples = new Samples<'bare client' | 'into the facts'>();
  for (let round = 0; round < settings.repeats; round++) {
    samples.add('bare client', await secondsFor(() => run(process.execPath, bareClient)));
    await withProject(settings, config, async (project) => {
      const timeDrain = async (): Promise<void> =>
        samples.add('into the facts', await secondsFor(() => project.sunlake('stream', '--once')));
      // With brokers, the worker would start on the backlog before the clock does.
      await project.withWorker(timeDrain, { SUNLAKE_KAFKA_BROKERS: '' });
      await requireWholeDay(project);
    });
  }
  const title = "A day's backlog into the facts, as a share of the bare client's rate";
  return ratio(title, samples.of('bare client'), samples.of('into the facts'), 's', { atLeast: 0.5 });
}
