import { createStreamTasks, type KeepSummary, type StreamTasks } from '../../activities/stream.js';
import { THINNING_INTERVALS_MS, thinSnapshots } from '../../activities/thinning.js';
import { InputError, messageOf } from '../../common/errors.js';
import { sayingOnce } from '../../common/saying-once.js';
import { sideBySide } from '../../common/side-by-side.js';
import { counted, withThousands } from '../../common/text.js';
import { createStorage } from '../../lake/storage/index.js';
import { type ProjectConfig, selectHome } from '../../schemas/config/project.js';
import { requireTopics, streamedHomes } from '../../schemas/topics.js';
import { readProjectConfig } from '../../sources/config.js';
import { connectionOf } from '../../sources/kafka/settings.js';
import { repeat } from '../../workers/repeat.js';
import type { Runner } from '../../workers/runners/runner.js';
import { redact } from '../../workers/secrets.js';
import { type RawResult, rawDag } from '../../workflows/raw-dag.js';
import type { RunTask } from '../../workflows/runtime.js';
import { type StreamRuntime, streamDag } from '../../workflows/stream-dag.js';
import { interruptibly } from '../interrupt.js';
import { tell, warn } from '../output/messages.js';
import { withProject } from '../project.js';
import { type RunOptions, withRunner } from '../run-workflow.js';
import { commandLoop } from './batch-loop.js';

interface StreamOptions extends RunOptions {
  once?: boolean;
  every?: number;
  home?: number;
}

interface HomeStream {
  tasks: StreamTasks;
  runner: Runner;
  /** Without it, each load is a `rawWorkflow`. */
  runHere: RunTask | undefined;
  signal: AbortSignal;
  once: boolean | undefined;
  batchMs: number;
}

/** Reads Kafka in this process, with its own settings, and leaves the builds to the runner. */
export async function streamHomes(options: StreamOptions): Promise<void> {
  const { projectFolder, once } = options;
  const readConfig = (): Promise<ProjectConfig> => readProjectConfig(projectFolder);
  const config = await readConfig();
  connectionOf(config.kafka);
  const streamed = options.home === undefined ? streamedHomes(config) : [];
  const homes = streamed.length > 0 ? streamed : [selectHome(config, options.home)];
  for (const home of homes) requireTopics(config, home);
  const tasks = createStreamTasks({ projectFolder, readConfig, lake: { storage: createStorage() } });
  const batchMs = options.every ?? config.kafka.batch_seconds * 1000;

  await withRunner({ ...options, quiet: true }, (runner) =>
    interruptibly(async (interrupted) => {
      if (!once) tell(`Streaming into ${counted(homes.length, 'home')}. Press Ctrl-C to stop.`);
      const runHere = once ? undefined : await runner.openMicroBatchTasks?.();
      const failed = new AbortController();
      const signal = AbortSignal.any([interrupted, failed.signal]);
      const stream = (home: number): Promise<void> =>
        streamHome(home, { tasks, runner, runHere, signal, once, batchMs }).catch((error) => {
          failed.abort(error);
          throw error;
        });
      const thin = (): Promise<unknown> =>
        withProject({ projectFolder, readOnly: false }, ({ lake }) => thinSnapshots(lake, new Date())).catch((error) =>
          warn(`Old snapshots were not removed: ${messageOf(error)}`),
        );
      await sideBySide(homes.map(({ id }) => stream(id))).finally(repeat(THINNING_INTERVALS_MS.kafka, thin));
    }),
  );
}

async function streamHome(home: number, { tasks, runner, runHere, signal, once, batchMs }: HomeStream): Promise<void> {
  const totals = { messages: 0, skipped: 0 };
  const loads: RawResult[] = [];
  const warnOnce = sayingOnce(warn);
  const fail = (message: string): false => {
    warnOnce(message);
    if (once) process.exitCode = 1;
    return false;
  };
  const runtime: StreamRuntime = {
    ...commandLoop(signal, once),
    mayLoadMore: () => true,
    async keep(input): Promise<KeepSummary> {
      const batch = await tasks.keepMessages(input, { signal, report: (): void => undefined });
      if (!batch) throw new InputError(`Home ${home} no longer has brokers and topics.`);
      return { ...batch, batchMs };
    },
    report({ messages, skipped, missingTopics, failures, warnings }): void {
      totals.messages += messages;
      totals.skipped += skipped;
      for (const topic of missingTopics) warnOnce(`There is no topic ${topic} yet.`);
      // With `--once`, a topic that was not read fails the batch, which is reported then.
      for (const warning of once ? warnings : [...failures, ...warnings]) warnOnce(redact(warning));
      if (messages > 0) tell(`Home ${home}: kept ${counted(messages - skipped, 'message')}, skipped ${skipped}.`);
    },
    async loadDay(_, date): Promise<boolean> {
      try {
        const day = { home, date, source: 'solarx-kafka' } as const;
        const raw = await (runHere ? rawDag(runHere, day) : runner.run('rawWorkflow', day));
        for (const warning of Object.values(raw.loads).flatMap((load) => load.warnings)) warnOnce(warning);
        if (once) loads.push(raw);
        return true;
      } catch (error) {
        signal.throwIfAborted();
        return fail(messageOf(error));
      }
    },
  };
  await streamDag(runtime, { home });

  // `--once` waits for the facts before it exits.
  for (const { warehouseRun, changedDates } of loads) {
    const built = warehouseRun && (await runner.awaitWarehouse(warehouseRun, changedDates));
    for (const failure of built?.models?.failures ?? []) fail(failure);
    for (const { date, message } of built?.failures ?? []) {
      if (changedDates.includes(date)) fail(`The warehouse could not build ${date}: ${message}`);
    }
  }
  const { messages, skipped } = totals;
  console.log(
    `Home ${home}: read ${counted(messages, 'message')}, and skipped ${withThousands(skipped)} that were empty.`,
  );
}
