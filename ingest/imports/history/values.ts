import type { DuckDBDataChunk } from '@duckdb/node-api';
import bindings from '@duckdb/node-bindings';
import { entryOf } from '../../../common/collections.js';
import type { Session } from '../../../lake/duck.js';
import { joinSql, type RawSql, sql } from '../../../lake/sql.js';
import { UNIT_SIZES } from '../../../schemas/imports/mapping.js';
import { type FileChannel, NUMBERS_PER_READING, type Period, Reading } from '../energy/reading.js';

/** A query with the columns of `imported_values`: all rows, or at least those with a stamp in the period. */
export type ValueSource = (session: Session, period?: Period) => Promise<RawSql>;

const NUMBERS = [
  sql`file_id`,
  sql`channel`,
  sql`line`,
  sql`epoch_ms("timestamp")`,
  sql`epoch_ms(end_timestamp)`,
  sql`value`,
];

/**
 * Lends `work` the channels' readings in these periods, each of which ends just before its `toMs`. `channels` narrows
 * the time for each. The readings are let go afterwards.
 */
export async function withReadings<T>(
  session: Session,
  source: ValueSource,
  { channels, periods }: { channels: Map<FileChannel, Period>; periods: Period[] },
  work: () => T,
): Promise<T> {
  const byFile = new Map<number, [FileChannel, Period][]>();
  for (const entry of channels) entryOf(byFile, entry[0].fileId, () => [])[entry[0].index] = entry;
  const indexes = new Set([...channels.keys()].map(({ index }) => index));
  const scans: RawSql[] = [];
  for (const period of channels.size > 0 ? periods : []) {
    scans.push(sql`
      SELECT ${NUMBERS.map((number) => sql`coalesce(${number}::DOUBLE, 'nan')`)}, problem
      FROM ${await source(session, period)}
      WHERE "timestamp" >= make_timestamptz(${period.fromMs * 1000}) AND "timestamp" < make_timestamptz(${period.toMs * 1000})
        AND file_id IN (${[...byFile.keys()]}) AND channel IN (${[...indexes]})`);
  }
  try {
    if (scans.length > 0) {
      const result = await session.result(joinSql(scans, ' UNION ALL '));
      for (let index = 0; index < result.chunkCount; index++) addReadings(result.getChunk(index), byFile);
    }
    return work();
  } finally {
    for (const channel of channels.keys()) {
      channel.readings = [];
      channel.notes = [];
    }
  }
}

/** The client gives one value at a time, which is much slower than this copy through the bindings beneath it. */
function numbersOf({ chunk, rowCount }: DuckDBDataChunk, column: number): Float64Array {
  const vector = bindings.data_chunk_get_vector(chunk, column);
  const bytes = bindings.vector_get_data(vector, rowCount * Float64Array.BYTES_PER_ELEMENT);
  return new Float64Array(new Uint8Array(bytes).buffer);
}

function addReadings(chunk: DuckDBDataChunk, byFile: Map<number, [FileChannel, Period][]>): void {
  type Columns = [Float64Array, Float64Array, Float64Array, Float64Array, Float64Array, Float64Array];
  const [fileIds, indexes, lines, stampsMs, endsMs, values] = NUMBERS.map((_, at) => numbersOf(chunk, at)) as Columns;
  const numbers = new Float64Array(fileIds.length * NUMBERS_PER_READING);
  let ofFile: [FileChannel, Period][] | undefined;
  for (let row = 0; row < fileIds.length; row++) {
    if (row === 0 || fileIds[row] !== fileIds[row - 1]) ofFile = byFile.get(fileIds[row] as number);
    const entry = ofFile?.[indexes[row] as number];
    const atMs = stampsMs[row] as number;
    if (!entry || atMs < entry[1].fromMs || atMs >= entry[1].toMs) continue;
    const channel = entry[0];
    // Rounded to a microwatt-hour, so that 5000.4 kWh is a whole number of Wh. Adding 0 turns -0 into 0.
    const value =
      Math.round((values[row] as number) * UNIT_SIZES[channel.unit] * (channel.negate ? -1e6 : 1e6)) / 1e6 + 0;
    const reading = new Reading(channel, (lines[row] as number) | 0, numbers, row * NUMBERS_PER_READING);
    reading.setWritten(atMs, endsMs[row] as number, value);
    if (Number.isNaN(value))
      reading.problem = (chunk.getColumnVector(NUMBERS.length).getItem(row) as string | null) ?? undefined;
    channel.readings.push(reading);
  }
}
