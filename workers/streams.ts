import { messageOf } from '../common/errors.js';
import type { HomeConfig } from '../schemas/config/home.js';
import type { ProjectConfig } from '../schemas/config/project.js';
import type { FeedName } from '../schemas/stream-inputs.js';
import { streamedHomes } from '../schemas/topics.js';
import { readProjectConfig } from '../sources/config.js';
import { brokersOf, connectionOf } from '../sources/kafka/settings.js';
import type { Logger } from './log.js';
import type { ProjectClient } from './project-client.js';
import { repeat } from './repeat.js';

const CHECK_MS = 30_000;

interface SupervisedFeed {
  /** Left out for Kafka, the default, so that a worker of 0.1.0 takes the input too. */
  feed?: FeedName;
  /** The workflow's id is this and `-home-ID`. */
  idPrefix: string;
  /** What is read, for the Web UI. */
  label: string;
  /** The homes that have this feed. Bad settings throw. */
  homes(config: ProjectConfig): HomeConfig[];
}

const SUPERVISED: SupervisedFeed[] = [{ idPrefix: 'stream', label: 'Kafka', homes: kafkaHomes }];

function kafkaHomes(config: ProjectConfig): HomeConfig[] {
  if (brokersOf(config.kafka).length === 0) return [];
  connectionOf(config.kafka);
  return streamedHomes(config);
}

/**
 * Sees that each feed of each home has its `streamWorkflow`, also one added later. Bad settings throw at the start.
 * The function returned stops the checking; the workflows wait for the next worker.
 */
export async function superviseStreams(
  client: ProjectClient,
  projectFolder: string,
  logger: Logger,
): Promise<() => Promise<void>> {
  const startMissing = async (): Promise<void> => {
    const config = await readProjectConfig(projectFolder);
    for (const { feed, idPrefix, label, homes } of SUPERVISED) {
      for (const home of homes(config)) {
        const { workflowId } = await client.workflow.start('streamWorkflow', {
          // One id for each home gives a whole fleet one stream for it.
          workflowId: client.fixedId(`${idPrefix}-home-${home.id}`),
          workflowIdConflictPolicy: 'USE_EXISTING',
          taskQueue: client.queueName,
          args: [{ home: home.id, feed }],
          staticSummary: `Stream ${label} into home ${home.id}`,
        });
        await client.refuseForeignWorkflow(workflowId);
      }
    }
  };
  await startMissing();
  return repeat(CHECK_MS, () =>
    startMissing().catch((error) => logger.warn(`Cannot start the streams: ${messageOf(error)}`)),
  );
}
