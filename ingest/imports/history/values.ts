import type { DuckDBDataChunk, DuckDBMaterializedResult, DuckDBVector } from '@duckdb/node-api';
import { entryOf } from '../../../common/collections.js';
import type { Session } from '../../../lake/duck.js';
import { joinSql, type RawSql, sql } from '../../../lake/sql.js';
import { doublesOf } from '../../../lake/vectors.js';
import { UNIT_SIZES } from '../../../schemas/imports/mapping.js';
import type { FileChannel, Period } from '../energy/reading.js';
import { freeResults } from '../memory.js';
import { ReadingPool } from './reading-pool.js';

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

interface Wanted extends Period {
  channel: FileChannel;
  /** Negative for a channel that is negated. */
  unitSize: number;
}

const pools = new WeakMap<ValueSource, ReadingPool>();

/** Work on the channels' readings in these periods, each of which ends just before its `toMs`. */
export interface Loan {
  /** Each channel's own period narrows the time further. */
  channels: Map<FileChannel, Period>;
  periods: Period[];
  /** It must keep none of the readings, since the next loan uses the same objects. */
  work(): void;
}

/** Lends the readings to each in turn, while DuckDB fetches those of the next. */
export async function lendReadings(session: Session, source: ValueSource, loans: Loan[]): Promise<void> {
  const pool = pools.get(source) ?? new ReadingPool();
  pools.set(source, pool);
  const wanted = loans.filter(({ channels, periods }) => channels.size > 0 && periods.length > 0);
  const fetch = (query: RawSql): Promise<DuckDBMaterializedResult> => {
    const result = session.result(query);
    // It may fail before it is awaited.
    result.catch(() => {});
    return result;
  };
  let fetching = wanted[0] && fetch(await queryOf(session, source, wanted[0]));
  try {
    for (const [index, { channels, work }] of wanted.entries()) {
      const next = wanted[index + 1];
      const nextQuery = next && (await queryOf(session, source, next));
      let result = await fetching;
      fetching = nextQuery && fetch(nextQuery);
      // Nothing is awaited during a loan, so other sessions may use the same channels and pool.
      try {
        addResult(result as DuckDBMaterializedResult, channels, pool);
        result = undefined;
        work();
      } finally {
        pool.takeBackAll();
        for (const channel of channels.keys()) Object.assign(channel, { readings: [], notes: [] });
      }
      freeResults();
    }
  } finally {
    await fetching?.catch(() => {});
  }
}

async function queryOf(session: Session, source: ValueSource, { channels, periods }: Loan): Promise<RawSql> {
  const fileIds = new Set([...channels.keys()].map(({ fileId }) => fileId));
  const indexes = new Set([...channels.keys()].map(({ index }) => index));
  const scans: RawSql[] = [];
  for (const period of periods) {
    scans.push(sql`
      SELECT ${NUMBERS.map((number) => sql`coalesce(${number}::DOUBLE, 'nan')`)}, problem
      FROM ${await source(session, period)}
      WHERE "timestamp" >= make_timestamptz(${period.fromMs * 1000}) AND "timestamp" < make_timestamptz(${period.toMs * 1000})
        AND file_id IN (${[...fileIds]}) AND channel IN (${[...indexes]})`);
  }
  return joinSql(scans, ' UNION ALL ');
}

function addResult(result: DuckDBMaterializedResult, channels: Loan['channels'], pool: ReadingPool): void {
  const byFile = new Map<number, Wanted[]>();
  for (const [channel, { fromMs, toMs }] of channels) {
    const wanted = { channel, fromMs, toMs, unitSize: UNIT_SIZES[channel.unit] * (channel.negate ? -1 : 1) };
    entryOf(byFile, channel.fileId, () => [])[channel.index] = wanted;
  }
  for (let index = 0; index < result.chunkCount; index++) addReadings(result.getChunk(index), byFile, pool);
}

export function freeReadings(source: ValueSource): void {
  pools.delete(source);
}

function addReadings(chunk: DuckDBDataChunk, byFile: Map<number, Wanted[]>, pool: ReadingPool): void {
  type Columns = [Float64Array, Float64Array, Float64Array, Float64Array, Float64Array, Float64Array];
  const [fileIds, indexes, lines, stampsMs, endsMs, values] = NUMBERS.map((_, at) => doublesOf(chunk, at)) as Columns;
  let problems: DuckDBVector | undefined;
  let ofFile: Wanted[] | undefined;
  let fileId = Number.NaN;
  const rows = rowsByChannel(indexes);
  for (let at = 0; at < rows.length; at++) {
    const row = rows[at] as number;
    if (fileIds[row] !== fileId) {
      fileId = fileIds[row] as number;
      ofFile = byFile.get(fileId);
    }
    const wanted = ofFile?.[(indexes[row] as number) | 0];
    const atMs = stampsMs[row] as number;
    if (!wanted || atMs < wanted.fromMs || atMs >= wanted.toMs) continue;
    const { channel } = wanted;
    // Rounded to a microwatt-hour, so that 5000.4 kWh is a whole number of Wh. Adding 0 turns -0 into 0.
    const value = Math.round((values[row] as number) * wanted.unitSize * 1e6) / 1e6 + 0;
    const reading = pool.take(channel, (lines[row] as number) | 0);
    reading.setWritten(atMs, endsMs[row] as number, value);
    if (Number.isNaN(value)) {
      problems ??= chunk.getColumnVector(NUMBERS.length);
      reading.problem = (problems.getItem(row) as string | null) ?? undefined;
    }
    channel.readings.push(reading);
  }
}

/** The rules go through one channel at a time, which is twice as quick where its readings lie together in memory. */
function rowsByChannel(indexes: Float64Array): Uint32Array {
  const rows = new Uint32Array(indexes.length);
  let inOrder = 0;
  for (; inOrder < rows.length && indexes[inOrder] === indexes[0]; inOrder++) rows[inOrder] = inOrder;
  if (inOrder === rows.length) return rows;
  const starts = new Uint32Array(Math.max(...indexes) + 2);
  for (const index of indexes) (starts[index + 1] as number)++;
  for (let index = 1; index < starts.length; index++) (starts[index] as number) += starts[index - 1] as number;
  for (let row = 0; row < rows.length; row++) rows[(starts[indexes[row] as number] as number)++] = row;
  return rows;
}
