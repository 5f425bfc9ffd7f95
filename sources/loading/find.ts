import type { LocalDate } from '../../schemas/dates.js';
import type { FileScope } from './job.js';
import { Ledger } from './ledger.js';
import { listSourceFiles, type SourceFile } from './source-files.js';

/** The files named after these days, and those of any name that the ledger says cover them. */
export async function filesForDays(scope: FileScope, dates: readonly LocalDate[]): Promise<string[]> {
  const named = await listSourceFiles(scope, dates);
  const covering = await new Ledger(scope).days({ local_date: dates });
  return [...new Set([...named.map((file) => file.name), ...covering.map((record) => record.file)])].sort();
}

export interface UnloadedFile extends SourceFile {
  /** It was loaded before, and has been written to since. */
  wasLoaded: boolean;
}

/** The files that are new or have been written to since their load. It reads none of them. */
export async function unloadedFiles(scope: FileScope): Promise<UnloadedFile[]> {
  const versions = new Map((await new Ledger(scope).files()).map((record) => [record.file, record.version]));
  return (await listSourceFiles(scope))
    .filter((file) => versions.get(file.name) !== file.stored.version)
    .map((file) => ({ ...file, wasLoaded: versions.has(file.name) }));
}
