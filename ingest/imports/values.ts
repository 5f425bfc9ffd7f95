import type { Session } from '../../lake/duck.js';
import { replaceRows, withoutRows } from '../../lake/replace-rows.js';
import { type RawSql, sql } from '../../lake/sql.js';
import type { DataFile } from '../../lake/types.js';
import type { TableDeclaration } from '../../schemas/table.js';
import { importedFiles, importedValues, inverterReadings } from '../../schemas/tables/imports.js';
import { type FileToRead, Originals } from '../../sources/imports/originals.js';
import type { HomeScope } from '../scope.js';
import type { ImportedFile } from './imported-files.js';
import { encoded, type Rows } from './staging/rows.js';
import { stageFiles } from './staging/stage-files.js';

/** Originals that have been read into data files, which are not yet committed. */
export interface WrittenValues {
  files: ImportedFile[];
  failures: string[];
  values: DataFile[];
  telemetry: DataFile[];
}

export async function writeValues(scope: HomeScope, outdated: FileToRead[]): Promise<WrittenValues> {
  const { lake, home } = scope;
  const originals = new Originals(lake.storage, scope.dataLocation);
  const write = async (session: Session, declaration: TableDeclaration, all: Rows[]): Promise<DataFile[]> => {
    const [table, partition] = [await lake.table(declaration), { home_id: home.id }];
    const files: (DataFile | undefined)[] = [];
    for (const rows of all) {
      if ('text' in rows) files.push(await table.writeFile(session, partition, sql`FROM ${rows}`, { isBulk: true }));
      else files.push(await table.writeRowGroups(session, partition, [await encoded(declaration, rows, partition)]));
    }
    return files.filter((file) => file !== undefined);
  };
  const { files, failures, kept } = await stageFiles(scope, outdated, {
    open: (file) => originals.open(file),
    keep: async (session, { values, telemetry }) => ({
      values: await write(session, importedValues, values),
      telemetry: await write(session, inverterReadings, telemetry),
    }),
  });
  const [values, telemetry] = [kept.flatMap((one) => one.values), kept.flatMap((one) => one.telemetry)];
  return { files, failures, values, telemetry };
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
