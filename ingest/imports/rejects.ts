import { InputError } from '../../common/errors.js';
import { mapConcurrently } from '../../lake/concurrency.js';
import { type RawSql, sql } from '../../lake/sql.js';
import { loads } from '../../schemas/tables/accounting.js';
import { openSheet } from '../../sources/imports/layout/open.js';
import { Originals } from '../../sources/imports/originals.js';
import { countLines, isLargeText } from '../../sources/imports/parts.js';
import { blocksOf } from '../../sources/imports/sample.js';
import { decodeExport } from '../../sources/text/code-page.js';
import { LIMITS } from '../../sources/text/limits.js';
import type { Ledger } from '../ledger.js';
import type { HomeScope } from '../scope.js';
import type { ImportedFile } from './imported-files.js';
import { Appender } from './staging/appender.js';

type RejectingFile = ImportedFile & { stream: string; rejects: { line: number; reason: string }[] };

/**
 * The files' rejects as rows of `rejected_rows`. The text is taken from `present`, the stored rejects, where
 * they have it, and only otherwise from the kept original.
 */
export async function rejectsWithText(
  scope: HomeScope,
  ledger: Ledger,
  files: RejectingFile[],
  present: RawSql,
): Promise<RawSql> {
  const { session } = scope;
  const known = sql`(SELECT file_id, line, min(text) AS text FROM ${present} GROUP BY ALL)`;
  const stored = await session.rows<{ id: number; lines: number[] }>(sql`
    SELECT file_id AS id, list(line) AS lines FROM ${known} GROUP BY ALL`);
  const storedLines = new Map(stored.map(({ id, lines }) => [id, new Set(lines)]));
  const appender = await Appender.open(session, ['file_id', 'line'], ['reason', 'text']);
  await mapConcurrently(files, async (file) => {
    const isNew = file.rejects.some(({ line }) => !storedLines.get(file.file_id)?.has(line));
    const textOf = isNew ? await lineTextsOf(scope, file) : undefined;
    for (const { line, reason } of file.rejects) {
      appender.add([file.file_id, line], reason, textOf?.(line).slice(0, LIMITS.rejectTextCharacters) ?? '');
    }
  });
  const names = ledger.rowsOf(
    loads,
    files.map(({ file, file_id, stream }) => ({ file, file_id, stream })),
  );
  return sql`(
    SELECT home_id, stream, source, file, names.file_id, line, reason, coalesce(known.text, fresh.text) AS text
    FROM ${appender.close()} AS fresh LEFT JOIN ${known} AS known USING (file_id, line) JOIN ${names} AS names USING (file_id))`;
}

/** Undefined when the original has been deleted, in which case its rejects have no text. */
async function lineTextsOf(
  { lake, dataLocation, home }: HomeScope,
  file: RejectingFile,
): Promise<((line: number) => string) | undefined> {
  const mapping = { encoding: home.files.encoding, ...file.mapping };
  try {
    const bytes = await new Originals(lake.storage, dataLocation).open(file);
    if (!(await isLargeText(bytes)))
      return (await openSheet(await bytes.read(0, bytes.length), file.origin, mapping)).lineText;
    const texts = new Map<number, string>();
    let first = 1;
    for await (const [, block] of blocksOf(bytes)) {
      const next = first + countLines(block);
      const wanted = file.rejects.filter(({ line }) => line >= first && line <= next);
      const lines =
        wanted.length > 0 ? (await decodeExport(block, file.origin, mapping.encoding)).text.split('\n') : [];
      for (const { line } of wanted) texts.set(line, lines[line - first] ?? '');
      first = next;
    }
    return (line): string => texts.get(line) ?? '';
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}
