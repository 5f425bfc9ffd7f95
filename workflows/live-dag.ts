import type { LocalDate } from '../common/dates.js';
import { messageOf } from '../common/errors.js';
import { needsCreating, type RunTask, type TaskInput, type TaskSummary } from './runtime.js';
import { type FeedRuntime, repeatBatches } from './stream-dag.js';

/** How often readings that need no acknowledgement are written, and the config and the quiet sources are looked at. */
const LOOK_MS = 5000;
/** An import's warnings about one line, such as a counter's jump. The others hold counts that change with each batch. */
const ABOUT_A_LINE = /, line \d+ \(/;

export interface LiveResult extends TaskSummary<'loadLiveReadings'> {
  changedDates: LocalDate[];
  warehouseRun?: TaskSummary<'signalDatasetCompleted'>['run'];
}

/** The files of live readings into the raw tables. */
export async function liveDag(run: RunTask, input: TaskInput<'loadLiveReadings'>): Promise<LiveResult> {
  const schema = await run('checkRawSchema', 'Check the raw tables', {});
  if (needsCreating(schema)) await run('createRawTables', 'Create the raw tables', {});
  const load = await run('loadLiveReadings', 'Load live readings', input);
  const { home, dates } = load;
  const signalled = await run('signalDatasetCompleted', 'Signal datasetCompleted', { home, dates });
  return { ...load, changedDates: signalled.dates, warehouseRun: signalled.run };
}

/** Listens to a home's sources, and loads its files once at the start and then whenever they have grown. */
export async function liveFeed(runtime: FeedRuntime, home: number | undefined): Promise<boolean> {
  let loadedVersion: string | undefined;
  let loadedMs = 0;
  const load = async (): Promise<boolean> => {
    const { filesRead, failures, summary } = await liveDag(runtime.run, { home });
    const notes = summary?.warnings.filter((warning) => ABOUT_A_LINE.test(warning)) ?? [];
    for (const warning of [...failures, ...notes]) runtime.warn(warning);
    return filesRead > 0;
  };
  try {
    return await repeatBatches(runtime, async () => {
      const startedMs = Date.now();
      const heard = await runtime.runOnce('listenToSources', 'Listen to the sources', { home });
      if (!heard) {
        // The sources have left the config, and perhaps their home has too.
        if (loadedVersion) await load().catch((error) => runtime.warn(messageOf(error)));
        return null;
      }
      for (const warning of heard.warnings) runtime.warn(warning);
      if (heard.version !== loadedVersion && Math.abs(startedMs - loadedMs) >= heard.batchMs) {
        // Set first, so that a load that fails waits its turn too. One that found nothing holds up no other.
        loadedMs = startedMs;
        if (await load()) runtime.show(`Last batch: ${new Date(startedMs).toISOString()}`);
        else loadedMs = 0;
        loadedVersion = heard.version;
      }
      const dueInMs = loadedMs + heard.batchMs - startedMs;
      return { isDrained: true, batchMs: Math.min(LOOK_MS, dueInMs > 0 ? dueInMs : heard.batchMs) };
    });
  } finally {
    await runtime.runOnce('stopListening', 'Stop listening', {});
  }
}
