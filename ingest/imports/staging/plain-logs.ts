import { writeFile } from 'node:fs/promises';
import type { Session } from '../../../lake/duck.js';
import { identifier, type RawSql, sql } from '../../../lake/sql.js';
import type { LogShape, PlainLog } from '../../../sources/imports/layout/table.js';
import { readScratch } from '../../../sources/rows/chunks.js';

export const TELEMETRY_COLUMNS = ['temperature_c', 'power_w', 'dc_voltage_v', 'current_a', 'ac_voltage_v'];

export interface PlacedLog extends PlainLog {
  fileId: number;
  /** The position of its first line among all the staged cells. */
  position: number;
}

/** Has DuckDB read logs of one shape, several times faster than `CellTable` takes rows. Returns the same columns. */
export async function readPlainLogs(session: Session, shape: LogShape, logs: PlacedLog[]): Promise<RawSql> {
  const path = session.scratchPath();
  await writeFile(
    path,
    Buffer.concat(
      logs.map(({ text }, index) => Buffer.from(`${index},${text.replaceAll('\n', `\n${index},`)}\n`, 'latin1')),
    ),
  );
  const cells = Array.from({ length: shape.width }, (_, index) => identifier(`cell_${index}`));
  const types = sql`log: 'INTEGER', ${cells.map((cell) => sql`${cell}: 'VARCHAR'`)}`;
  const { stamp, values, telemetry, problem } = shape.columnsOf(cells);
  const unlessFlawed = (number: RawSql | undefined): RawSql => sql`if(problem IS NULL, ${number}::DOUBLE, NULL)`;
  // The stamp of a line with several values is read once, so they stay together until then.
  const valueColumns =
    values.length === 1
      ? sql`${unlessFlawed(values[0])} AS value`
      : sql`[${values.map(unlessFlawed)}] AS line_values, list_sum(line_values) AS value`;
  const rows = sql`(
    SELECT log, row_number() OVER () AS row_number, ${stamp} AS stamp, ${problem} AS problem,
      ${valueColumns},
      ${TELEMETRY_COLUMNS.map((name, at) => sql`${unlessFlawed(telemetry[at])} AS ${identifier(name)}`)}
    FROM ${readScratch({ path }, ',', types)})`;

  let rowCount = 0;
  const firstRows = logs.map(({ lineCount }) => {
    rowCount += lineCount;
    return rowCount - lineCount;
  });
  const ofLog = (numbers: number[]): RawSql => sql`([${numbers}]::BIGINT[])[log + 1]`;
  return sql`(
    SELECT * EXCLUDE (log, row_number), ${ofLog(logs.map(({ fileId }) => fileId))}::DOUBLE AS file, row_number - ${ofLog(firstRows)} AS line,
      ${ofLog(logs.map(({ position }) => position))} + line - 1 AS position, 0 AS channel, 0 AS unreadable,
      0 AS elapsed_minutes, '' AS end_stamp
    FROM ${rows})`;
}
