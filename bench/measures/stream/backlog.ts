import { randomUUID } from 'node:crypto';
import { Consumer } from '@platformatic/kafka';
import { TOPIC_ROLES } from '../../../schemas/config/kafka.js';
import type { HomeTopic } from '../../../schemas/topics.js';
import { DAY } from '../../data.js';
import { type Figure, ratio, Samples, secondsFor } from '../../figures.js';
import { withProject } from '../../project.js';
import type { Settings } from '../../settings.js';

import { type Feed, requireWholeDay } from './feed.js';

const MESSAGES_PER_DAY = 86_400 * TOPIC_ROLES.length;

/** A day of all four topics: `sunlake stream --once` with a worker up, against the client only counting messages. */
export async function backlog(settings: Settings, { broker, topics, config }: Feed): Promise<Figure> {
  await withProject(settings, config, (project) => project.sunlake('simulate', DAY, '--speed', 'max'));
  const samples = new Samples<'bare client' | 'into the facts'>();
  for (let round = 0; round < settings.repeats; round++) {
    samples.add('bare client', await secondsFor(() => readAll(broker, topics)));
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

async function readAll(broker: string, topics: HomeTopic[]): Promise<void> {
  const consumer = new Consumer({ clientId: 'bench', groupId: randomUUID(), bootstrapBrokers: [broker] });
  const names = topics.map(({ topic }) => topic);
  const messages = await consumer.consume({ topics: names, mode: 'earliest', autocommit: false, maxWaitTime: 100 });
  let count = 0;
  await new Promise((resolve, reject) =>
    messages.on('error', reject).on('data', () => ++count === MESSAGES_PER_DAY && resolve(count)),
  );
  await consumer.close(true);
}
