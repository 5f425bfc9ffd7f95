import type { ImportInput } from '../schemas/imports/request.js';
import { needsCreating, type RunTask, type TaskSummary } from './runtime.js';

export interface ImportResult extends TaskSummary<'readImportedFiles'> {
  summary?: TaskSummary<'loadImportedReadings'>['summary'];
  /** The days sent with `datasetCompleted`. */
  daysChanged: number;
  warehouseRun?: TaskSummary<'signalDatasetCompleted'>['run'];
}

/** Kept originals into the raw tables. A file that cannot be read is in the result, and does not stop the others. */
export async function importDag(run: RunTask, input: ImportInput): Promise<ImportResult> {
  const schema = await run('checkRawSchema', 'Check the raw tables', {});
  if (needsCreating(schema)) await run('createRawTables', 'Create the raw tables', {});
  const read = await run('readImportedFiles', 'Read the files', input);
  const { summary, dates } = await run('loadImportedReadings', 'Load imported readings', input);
  const signalled = await run('signalDatasetCompleted', 'Signal datasetCompleted', { home: read.home, dates });
  return { ...read, summary, daysChanged: signalled.dates.length, warehouseRun: signalled.run };
}
