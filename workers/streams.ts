import { MS_PER_HOUR } from '../common/dates.js';
import { messageOf } from '../common/errors.js';
import type { HomeConfig } from '../schemas/config/home.js';
import type { ProjectConfig } from '../schemas/config/project.js';
import { sourcesOf } from '../schemas/live/sources.js';
import type { FeedName } from '../schemas/stream-inputs.js';
import { streamedHomes } from '../schemas/topics.js';
import { ONLY_MICRO_BATCHES } from '../schemas/workflow-inputs.js';
import { readProjectConfig } from '../sources/config.js';
import { brokersOf, connectionOf } from '../sources/kafka/settings.js';
import { endpointOf } from '../sources/live/connection.js';
import { clientSdk } from './client-sdk.js';
import type { Logger } from './log.js';
import type { ProjectClient } from './project-client.js';
import { repeat } from './repeat.js';

const CHECK_MS = 30_000;
/** Far longer than a command takes to follow a run into the next. */
const MICRO_BATCHES_KEPT_MS = MS_PER_HOUR;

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

const SUPERVISED: SupervisedFeed[] = [
  { idPrefix: 'stream', label: 'Kafka', homes: kafkaHomes },
  { feed: 'live', idPrefix: 'live', label: 'MQTT and HTTP', homes: liveHomes },
];

function liveHomes({ homes }: ProjectConfig): HomeConfig[] {
  for (const source of homes.flatMap(({ live }) => sourcesOf(live))) endpointOf(source);
  return homes.filter(({ live }) => live?.length);
}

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
        // One id for each home gives a whole fleet one stream for it.
        const workflowId = client.fixedId(`${idPrefix}-home-${home.id}`);
        if (!(await isRunning(client, workflowId))) {
          await client.workflow.start('streamWorkflow', {
            workflowId,
            workflowIdConflictPolicy: 'USE_EXISTING',
            taskQueue: client.queueName,
            args: [{ home: home.id, feed }],
            staticSummary: `Stream ${label} into home ${home.id}`,
          });
        }
        await client.refuseForeignWorkflow(workflowId);
      }
    }
  };
  await startMissing();
  return repeat(CHECK_MS, async () => {
    await startMissing().catch((error) => logger.warn(`Cannot start the streams: ${messageOf(error)}`));
    if (!client.project?.ownsServer) return;
    await forgetMicroBatches(client, new Date(Date.now() - MICRO_BATCHES_KEPT_MS)).catch((error) =>
      logger.warn(`Cannot delete the histories of old micro-batches: ${messageOf(error)}`),
    );
  });
}

/** Asking costs the server no write, while a start that finds the workflow running does. */
function isRunning(client: ProjectClient, workflowId: string): Promise<boolean> {
  return client.workflow
    .getHandle(workflowId)
    .describe()
    .then(
      ({ status }) => status.name === 'RUNNING',
      (error) => (error instanceof clientSdk.WorkflowNotFoundError ? false : Promise.reject(error)),
    );
}

/**
 * Kept as long as other histories, those of a stream's builds would take hundreds of megabytes. Their failures are
 * carried over to the next run, and are in the lake.
 */
export async function forgetMicroBatches(client: ProjectClient, before: Date): Promise<void> {
  const query =
    "WorkflowType = 'warehouseWorkflow' AND ExecutionStatus = 'ContinuedAsNew' " +
    `AND CloseTime < '${before.toISOString()}'`;
  for await (const { workflowId, runId, memo } of client.workflow.list({ query })) {
    if (!memo?.[ONLY_MICRO_BATCHES]) continue;
    const request = { namespace: client.options.namespace, workflowExecution: { workflowId, runId } };
    await client.workflowService.deleteWorkflowExecution(request);
  }
}
