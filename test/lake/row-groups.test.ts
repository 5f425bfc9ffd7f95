// DuckDB reads what `lake/parquet` writes. The interop tests do the same with other engines.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { decodeBound } from '../../lake/format/values.js';
import { encodeRowGroup, loadCompressor } from '../../lake/parquet/row-group.js';
import { sql } from '../../lake/sql.js';
import { column, type TableDeclaration } from '../../schemas/table.js';
import { cases } from '../support/cases.js';
import { temporaryFolder } from '../support/folders.js';
import { lakeIn } from './support.js';

const TYPES = { whole: 'long', single: 'float', twice: 'double', word: 'string', absent: 'int' } as const;
const columns = Object.entries(TYPES).map(([name, type]) => column(name, type, name));
const declaration: TableDeclaration = {
  namespace: 'n',
  name: 't',
  description: '',
  columns,
  grain: [],
  partitionBy: [],
};

/** The counts lie around the sizes of a delta block and its miniblocks, and the jitter takes every width of bits. */
const batch = fc
  .record({
    rowCount: fc.constantFrom(1, 2, 3, 256, 257, 258, 2049, 2050, 4100),
    jitterBits: fc.nat(50),
    numbers: fc.array(fc.oneof(fc.constantFrom(0, -0), fc.double({ min: -1e6, max: 1e6, noNaN: true })), {
      minLength: 1,
      maxLength: 3,
    }),
    wordCount: fc.constantFrom(1, 3, 300),
  })
  .map(({ rowCount, jitterBits, numbers, wordCount }) =>
    Array.from({ length: rowCount }, (_, row) => ({
      whole:
        2 ** 40 -
        row * 5000 +
        (row > 300 && row < 2040 ? 0 : Math.floor(Math.abs(Math.sin(row)) * (2 ** jitterBits - 1))),
      single: Math.fround(numbers[row % numbers.length]),
      twice: numbers[row % numbers.length],
      word: `${row % 2 ? 'é' : 'z'}${(row >> 1) % wordCount}`,
      absent: null,
    })),
  );

function columnsOf(rows) {
  const numbers = (name: string) => Float64Array.from(rows, (row) => row[name]);
  const word = { values: rows.map((row) => row.word), lengths: rows.map(() => 1) };
  return {
    rowCount: rows.length,
    columns: { whole: numbers('whole'), single: numbers('single'), twice: numbers('twice'), word },
  };
}

test('row groups read back bit for bit, and the bounds in the footer and the manifest are the true ones', async () => {
  const lake = await lakeIn(temporaryFolder());
  await Promise.all([lake.ensureTables([declaration]), loadCompressor()]);
  const table = await lake.table(declaration);
  const groups = fc.array(fc.array(batch, { minLength: 1, maxLength: 2 }), { minLength: 1, maxLength: 2 });
  const property = fc.asyncProperty(fc.noBias(groups), (given) =>
    lake.duck.session(async (session) => {
      const encoded = given.map((batches) => encodeRowGroup(columns, batches.map(columnsOf)));
      const file = await table.writeRowGroups(session, {}, encoded);
      const rows = await table.scanFiles(session, [file]);
      expect(await session.rows(sql`FROM ${rows}`)).toEqual(given.flat(2));

      const boundsOf = (some, name: string) => {
        const values = some.map((row) => row[name]).sort((a, b) => (a < b ? -1 : Number(a > b)));
        return [values[0] === 0 ? -0 : values[0], values.at(-1) === 0 ? 0 : values.at(-1)];
      };
      const footer = await session.rows(sql`FROM parquet_metadata(${file.location})`);
      for (const [index, { name, type }] of columns.slice(0, -1).entries()) {
        const { lower, upper, nulls } = file.metrics[index + 1];
        const manifest = [lower, upper].map((hex) => decodeBound(type, Buffer.from(hex, 'hex')));
        expect([nulls, ...manifest]).toEqual([0, ...boundsOf(given.flat(2), name)]);
        const parse = { string: String, float: Math.fround }[type] ?? Number;
        const stated = footer.filter((chunk) => chunk.path_in_schema === name);
        expect(stated.map((chunk) => [parse(chunk.stats_min_value), parse(chunk.stats_max_value)])).toEqual(
          given.map((batches) => boundsOf(batches.flat(), name)),
        );
      }
      expect(file.metrics[5]).toEqual({ values: file.rowCount, nulls: file.rowCount });
    }),
  );
  await fc.assert(property, { seed: 1, numRuns: cases(6, 60), endOnFailure: true });
});

test('runs may hold NULL', async () => {
  const lake = await lakeIn(temporaryFolder());
  await Promise.all([lake.ensureTables([declaration]), loadCompressor()]);
  const table = await lake.table(declaration);
  const absent = { values: [null, 7, null, -4], lengths: [2, 1, 200, 2] };
  await lake.duck.session(async (session) => {
    const file = await table.writeRowGroups(session, {}, [
      encodeRowGroup(columns, [{ rowCount: 205, columns: { absent } }]),
    ]);
    const rows = await session.rows(sql`SELECT absent FROM ${await table.scanFiles(session, [file])}`);
    expect(rows.map((row) => row.absent)).toEqual([null, null, 7, ...Array(200).fill(null), -4, -4]);
    expect(file.metrics[5].nulls).toBe(202);
  });
});
