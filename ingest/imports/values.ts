import { mapConcurrently } from '../../lake/concurrency.js';
import { replaceRows, withoutRows } from '../../lake/replace-rows.js';
import { type RawSql, sql } from '../../lake/sql.js';
import type { DataFile } from '../../lake/types.js';
import type { KeptFile } from '../../schemas/imports/request.js';
import type { TableDeclaration } from '../../schemas/table.js';
import { importedFiles, importedValues, inverterReadings } from '../../schemas/tables/imports.js';
import { Originals } from '../../sources/imports/originals.js';
import type { HomeScope } from '../scope.js';
import type { ImportedFile } from './imported-files.js';
import { stageFiles } from './staging/stage-files.js';

const BATCH_BYTES = 8 * 1024 * 1024;
/** JavaScript splits the lines of one batch while DuckDB's threads read the stamps of the others. */
const BATCHES_AT_ONCE = 3;

/** Originals that have been read into data files, which are not yet committed. */
export interface WrittenValues {
  files: ImportedFile[];
  failures: string[];
  values: DataFile[];
  telemetry: DataFile[];
}

export function batchesOf(files: KeptFile[]): KeptFile[][] {
  const batches: KeptFile[][] = [];
  let bytes = Number.POSITIVE_INFINITY;
  for (const file of files) {
    bytes += file.size_bytes;
    if (bytes > BATCH_BYTES) {
      batches.push([]);
      bytes = file.size_bytes;
    }
    batches.at(-1)?.push(file);
  }
  return batches;
}

export async function writeValues(scope: HomeScope, files: KeptFile[]): Promise<WrittenValues> {
  let filesDone = 0;
  const write = async (batch: KeptFile[]): Promise<WrittenValues> => {
    const values = await scope.lake.duck.session(
      (session) => writeBatch({ ...scope, session }, batch),
      scope.session.signal,
    );
    filesDone += batch.length;
    scope.report(`${filesDone} of ${files.length} files`);
    return values;
  };
  const written = await mapConcurrently(batchesOf(files), write, BATCHES_AT_ONCE);
  return {
    files: written.flatMap((batch) => batch.files),
    failures: written.flatMap((batch) => batch.failures),
    values: written.flatMap((batch) => batch.values),
    telemetry: written.flatMap((batch) => batch.telemetry),
  };
}

async function writeBatch(scope: HomeScope, batch: KeptFile[]): Promise<WrittenValues> {
  const { lake, session, home } = scope;
  const originals = new Originals(lake.storage, scope.dataLocation);
  const { files, failures, values, telemetry } = await stageFiles(scope, batch, ({ file }) => originals.read(file));
  const write = async (table: TableDeclaration, rows: RawSql): Promise<DataFile[]> => {
    const file = await (await lake.table(table)).writeFile(session, { home_id: home.id }, sql`FROM ${rows}`, {
      isBulk: true,
    });
    return file ? [file] : [];
  };
  return {
    files,
    failures,
    values: await write(importedValues, values),
    telemetry: await write(inverterReadings, telemetry),
  };
}

/** Puts the written rows in place of those that their files had, and drops those of `removedIds`. */
export async function commitValues(scope: HomeScope, written: WrittenValues, removedIds: number[]): Promise<void> {
  const { lake, session, home } = scope;
  const replacedIds = [...written.files.map(({ file_id }) => file_id), ...removedIds];
  if (replacedIds.length === 0) return;
  const unwanted = written.files.map(({ file_id }) => file_id).filter((id) => removedIds.includes(id));
  for (const [table, files] of [
    [importedValues, written.values] as const,
    [inverterReadings, written.telemetry] as const,
  ]) {
    const rows = await withoutRows(lake, session, table, { files, filter: { file_id: unwanted } });
    const partitions = [{ home_id: home.id }];
    await replaceRows(lake, session, table, {
      partitions,
      filter: { file_id: replacedIds },
      rows,
      mergesSmallFiles: true,
    });
  }
}

/** The files that are no longer listed and still have rows, as after a crash in the middle of a removal. */
export async function unlistedIds({ lake, session, home }: HomeScope): Promise<number[]> {
  const idsIn = async (table: TableDeclaration): Promise<RawSql> =>
    sql`SELECT file_id AS id FROM ${await lake.scan(session, table, { home_id: home.id })}`;
  // The list is opened last, since another worker lists a file before it commits its rows.
  const held = sql`${await idsIn(importedValues)} UNION ${await idsIn(inverterReadings)}`;
  const rows = await session.rows<{ id: number }>(sql`(${held}) EXCEPT ${await idsIn(importedFiles)}`);
  return rows.map(({ id }) => id);
}
