import { writeFile } from 'node:fs/promises';
import type { Session } from '../../../lake/duck.js';
import { exactPath, type RawSql, sql } from '../../../lake/sql.js';
import { importedValues } from '../../../schemas/tables/imports.js';
import type { FileToRead } from '../../../sources/imports/originals.js';
import type { HomeScope } from '../../scope.js';
import { encoded } from './rows.js';
import type { StagedRows } from './stage.js';
import { type ReadFiles, type Staging, stageFiles } from './stage-files.js';

/** A file of plain logs has no column that is NULL throughout. */
const OFTEN_LEFT_OUT = sql`(SELECT NULL::TIMESTAMPTZ AS end_timestamp, NULL::DOUBLE AS value, NULL::VARCHAR AS problem LIMIT 0)`;

/** As `stageFiles`, with the values kept until the scope's session ends, in a query that any session can run. */
export async function stageForSession(
  scope: HomeScope,
  files: FileToRead[],
  open: Staging<string[]>['open'],
): Promise<ReadFiles<string[]> & { values: RawSql }> {
  const keep = async (session: Session, { values }: StagedRows): Promise<string[]> => {
    const paths: string[] = [];
    for (const rows of values) {
      const path = scope.session.scratchPath('.parquet');
      if ('text' in rows) await session.run(sql`COPY ${rows} TO ${path} (FORMAT parquet)`);
      else {
        const { parquetFile } = await import('../../../lake/parquet/file.js');
        const fields = importedValues.columns.map((column, index) => ({ ...column, id: index + 1, required: false }));
        await writeFile(path, parquetFile(fields, [await encoded(importedValues, rows)]));
      }
      paths.push(exactPath(path));
    }
    return paths;
  };
  const read = await stageFiles(scope, files, { open, keep });
  const values = sql`(FROM read_parquet([${read.kept.flat()}], union_by_name = true) UNION ALL BY NAME ${OFTEN_LEFT_OUT})`;
  return { ...read, values };
}
