import { mapConcurrently } from '../../lake/concurrency.js';
import { type RawSql, sql } from '../../lake/sql.js';
import type { Table } from '../../lake/types.js';
import { groupBy } from '../../schemas/collections.js';
import { InputError } from '../../schemas/errors.js';
import type { ImportRequest, KeptFile } from '../../schemas/imports/request.js';
import type { TableDeclaration } from '../../schemas/table.js';
import { importedValues, inverterReadings } from '../../schemas/tables/imports.js';
import { importedFileId, Originals, readingSettings } from '../../sources/imports/originals.js';
import { planFile } from '../../sources/imports/plan.js';
import { Stage, type Staged } from '../../sources/imports/staging/stage.js';
import type { HomeScope } from '../scope.js';
import { type ImportedFile, isAmong, isReplacedBy, readCatalog, writeCatalog } from './catalog.js';

export interface ReadFiles extends Pick<Staged, 'values' | 'telemetry'> {
  files: ImportedFile[];
  failures: string[];
}

/** Reads files into the session. One that cannot be read is reported, and the others go on. */
export async function stageFiles(
  scope: HomeScope,
  files: KeptFile[],
  bytesOf: (file: KeptFile) => Promise<Buffer>,
): Promise<ReadFiles> {
  const { session, home } = scope;
  const stage = await Stage.open(session, home);
  let filesDone = 0;
  const failures = await mapConcurrently(files, async (file) => {
    session.signal?.throwIfAborted();
    scope.report(`file ${++filesDone} of ${files.length}`);
    try {
      const plan = await planFile(await bytesOf(file), file.origin, file.mapping, home.files);
      stage.add(importedFileId(file.file), file.origin, plan);
      return [];
    } catch (error) {
      if (error instanceof InputError) return [error.message];
      throw error;
    }
  });
  const staged = await stage.finish();
  const byId = new Map(files.map((file) => [importedFileId(file.file), file]));
  const read = staged.files.map(({ id, format, channels, firstAt, lastAt }): ImportedFile => {
    const file = byId.get(id) as KeptFile;
    return {
      ...file,
      file_id: id,
      format,
      channels,
      settings: readingSettings(file.mapping, home),
      first_at: firstAt,
      last_at: lastAt,
    };
  });
  return { ...staged, files: read, failures: [...failures.flat(), ...staged.failures.map(({ message }) => message)] };
}

/** Brings `imported_values` in line with a request, and with the config under which earlier files were read. */
export async function readOriginals(
  scope: HomeScope,
  request: ImportRequest,
): Promise<{ filesRead: number; failures: string[] }> {
  const catalog = await readCatalog(scope);
  const known = new Map(catalog.map((file) => [file.file, file]));
  const wanted = new Map<string, KeptFile>([...known, ...request.add.map((file) => [file.file, file] as const)]);
  for (const name of request.remove) wanted.delete(name);
  const behind = [...wanted.values()].filter(
    ({ file, mapping }) => known.get(file)?.settings !== readingSettings(mapping, scope.home),
  );
  if (behind.length + request.remove.length === 0) return { filesRead: 0, failures: [] };

  const originals = new Originals(scope.lake.storage, scope.dataLocation);
  const { files, values, telemetry, failures } = await stageFiles(scope, behind, ({ file }) => originals.read(file));
  const newByOrigin = groupBy(
    files.filter(({ file }) => !known.has(file)),
    ({ origin }) => origin,
  );
  const removedIds = catalog
    .filter((old) => !wanted.has(old.file) || newByOrigin.get(old.origin)?.some((file) => isReplacedBy(old, file)))
    .map(({ file_id }) => file_id);
  const kept = files.filter(({ file_id }) => !removedIds.includes(file_id));
  const replacedIds = [...files.map(({ file_id }) => file_id), ...removedIds];
  // A file is listed without settings while its values change, so that after a crash it is read again.
  const pending = kept.map((file) => ({ ...file, settings: null }));
  await writeCatalog(scope, pending, removedIds);
  const keptRows = (rows: RawSql): RawSql => sql`FROM ${rows} WHERE NOT ${isAmong(removedIds)}`;
  await replaceRowsOfFiles(scope, importedValues, replacedIds, keptRows(values));
  await replaceRowsOfFiles(scope, inverterReadings, replacedIds, keptRows(telemetry));
  await writeCatalog(scope, kept, []);
  return { filesRead: kept.length, failures };
}

/** Rewrites only the data files that hold rows of these files, so that a new file's rows are just appended. */
async function replaceRowsOfFiles(
  scope: HomeScope,
  table: TableDeclaration,
  fileIds: number[],
  rows: RawSql,
): Promise<void> {
  const { lake, session } = scope;
  const partition = { home_id: scope.home.id };
  const attempt = async (current: Table): Promise<void> => {
    const holding = await current.files({ ...partition, file_id: fileIds });
    const candidates = await current.scanFiles(session, holding);
    const [old] = await session.rows(sql`SELECT 1 FROM ${candidates} WHERE ${isAmong(fileIds)} LIMIT 1`);
    const others = old ? sql`UNION ALL BY NAME FROM ${candidates} WHERE NOT ${isAmong(fileIds)}` : sql``;
    const written = await current.writeFile(
      session,
      partition,
      sql`SELECT ${scope.home.id} AS home_id, * ${rows} ${others}`,
    );
    const rewritten = new Set(old ? holding.map(({ location }) => location) : []);
    const untouched = (await current.files(partition)).filter(({ location }) => !rewritten.has(location));
    if (written || old) await current.commitPartitions([partition], written ? [...untouched, written] : untouched);
  };
  await lake.transact(table, attempt, session.signal);
}
