import { type LocalDate, MS_PER_HOUR } from '../common/dates.js';
import { messageOf } from '../common/errors.js';
import { needsCreating, type RunTask, type TaskInput, type TaskSummary } from './runtime.js';
import { type FeedRuntime, repeatBatches } from './stream-dag.js';

/** How often readings that need no acknowledgement are written, and the config and the quiet sources are looked at. */
const LOOK_MS = 5000;
/** While readings keep coming, one load in this time does all of an import's bookkeeping. */
const LONGEST_AHEAD_MS = MS_PER_HOUR;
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
  /** What is in the raw tables, and what the import's bookkeeping has too. */
  const versions: { heard?: string; loaded?: string; settled?: string } = {};
  let [loadedMs, settledMs] = [0, 0];
  const load = async (startedMs: number, version: string): Promise<void> => {
    // Set first, so that a load that fails waits its turn too.
    loadedMs = startedMs;
    const mayRunAhead = version !== versions.loaded && Math.abs(startedMs - settledMs) < LONGEST_AHEAD_MS;
    const { filesRead, failures, summary, isAhead } = await liveDag(runtime.run, { home, mayRunAhead });
    const notes = summary?.warnings.filter((warning) => ABOUT_A_LINE.test(warning)) ?? [];
    for (const warning of [...failures, ...notes]) runtime.warn(warning);
    // One that found nothing holds up no other.
    if (filesRead === 0) loadedMs = 0;
    else runtime.show(`Last batch: ${new Date(startedMs).toISOString()}`);
    versions.loaded = version;
    if (!isAhead) [versions.settled, settledMs] = [version, startedMs];
  };
  const isFinished = await repeatBatches(runtime, async () => {
    const startedMs = Date.now();
    const heard = await runtime.runOnce('listenToSources', 'Listen to the sources', { home });
    if (!heard) return null;
    for (const warning of heard.warnings) runtime.warn(warning);
    versions.heard = heard.version;
    const isDue = heard.version !== versions.settled && Math.abs(startedMs - loadedMs) >= heard.batchMs;
    if (isDue) await load(startedMs, heard.version);
    const dueInMs = loadedMs + heard.batchMs - startedMs;
    return { isDrained: true, batchMs: Math.min(LOOK_MS, dueInMs > 0 ? dueInMs : heard.batchMs) };
  });
  // No turn may follow. This comes before the listening stops, so that the pause between two turns stays short.
  if (versions.heard !== versions.settled || (isFinished && versions.heard)) {
    await liveDag(runtime.runOnce, { home }).catch((error) => runtime.warn(messageOf(error)));
  }
  await runtime.runOnce('stopListening', 'Stop listening', {});
  return isFinished;
}
