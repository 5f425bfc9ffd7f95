import { groupBy } from '../../common/collections.js';
import { identifier, type RawSql, raw, sql } from '../../lake/sql.js';
import type { DataFile, Table } from '../../lake/types.js';
import { READINGS_TABLES } from '../../schemas/tables/raw.js';
import type { Batch } from './batch.js';
import type { Star } from './stars.js';

const DENSE_ROWS = 50_000;
const DENSE_DURATION_US = 1_000_000;
/** Up to this many devices are each summed alone. The scanner gives each row groups of its own, so the rest are skipped. */
const DEVICES_APART = 8;

export interface EnergyReadings {
  /** Many readings, with a select list of `device_id`, `source`, `local_date`, `duration_us` and `span_s`, mostly constants. */
  dense: { readings: RawSql; keys: RawSql }[];
  rest: RawSql;
}

/**
 * A batch's raw readings, with `device_id` and the energies under the fact's names. Each key of a GROUP BY costs about
 * as much as reading the rows, so big files whose manifest entries prove most keys constant are set apart.
 */
export async function energyReadings(batch: Batch, star: Star): Promise<EnergyReadings> {
  const table = await batch.pinned(READINGS_TABLES[star.stream]);
  const energies = star.sums.map(({ raw, fact }) => sql`${identifier(raw)} AS ${identifier(fact)}`);
  const read = async (files: DataFile[]): Promise<RawSql> => sql`(
    SELECT "timestamp", "15_minutes_interval", source, local_date, duration_us, span_s,
      ${identifier(star.rawDeviceColumn)} AS device_id, ${energies}
    FROM ${await table.scanFiles(batch.session, files)})`;

  const files = await table.files({ ...batch.partition, local_date: batch.dateFilter });
  const groups = groupBy(files, (file) => constantsOf(table, file)?.text);
  const dense: EnergyReadings['dense'] = [];
  for (const [constants, members] of groups) {
    if (!constants) continue;
    const readings = await read(members);
    const ids = deviceIdsIn(table, members, star.rawDeviceColumn);
    if (!ids) dense.push({ readings, keys: sql`device_id, ${raw(constants)}` });
    for (const id of ids ?? []) {
      const keys = sql`${id} AS device_id, ${raw(constants)}`;
      dense.push({ readings: sql`(FROM ${readings} WHERE device_id = ${id})`, keys });
    }
  }
  return { dense, rest: await read(groups.get(undefined) ?? []) };
}

/** Every id that the files' bounds allow, if those are few. */
function deviceIdsIn(table: Table, files: DataFile[], column: string): number[] | undefined {
  const ends = files.flatMap((file) => table.rangeOf(file, column) ?? [Number.NaN]);
  const [least, most] = [Math.min(...ends), Math.max(...ends)];
  return most - least < DEVICES_APART ? Array.from({ length: most - least + 1 }, (_, at) => least + at) : undefined;
}

function constantsOf(table: Table, file: DataFile): RawSql | undefined {
  if (file.rowCount < DENSE_ROWS) return undefined;
  const { source, local_date, duration_us, span_s } = table.constantsOf(file);
  if (!source || !local_date || span_s !== null || !(Number(duration_us ?? Number.NaN) <= DENSE_DURATION_US))
    return undefined;
  return sql`${source} AS source, ${local_date}::DATE AS local_date, ${Number(duration_us)}::BIGINT AS duration_us,
    NULL::INTEGER AS span_s`;
}
