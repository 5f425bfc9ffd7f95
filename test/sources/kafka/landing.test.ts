import { readFileSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { Duck } from '../../../lake/duck.js';
import { writeBatchFiles } from '../../../sources/kafka/landing/batch-file.js';
import { landedColumns } from '../../../sources/kafka/landing/columns.js';

async function landed(schema: Record<string, string>, values: (string | Buffer)[]) {
  const duck = await Duck.open({ threads: 1 });
  onTestFinished(() => duck.close());
  const messages = values.map((value, offset) => ({
    partition: 0,
    offset,
    timestampMs: 1_739_524_500_000,
    value: Buffer.from(value),
  }));
  const linesOf = (path?: string) => (path ? readFileSync(path, 'utf8').trimEnd().split('\n') : []);
  return duck.session(async (session) => {
    const files = await writeBatchFiles(session, messages, landedColumns(Object.entries(schema), 'schema'), 'csv');
    return { rows: linesOf(files.rowsPath), rejects: linesOf(files.rejectsPath).map((line) => JSON.parse(line)) };
  });
}

test('takes nested fields, keeps long numbers whole, and leaves missing ones empty', async () => {
  const schema = {
    at: 'timestamp',
    'price.eur': 'double',
    id: 'BIGINT',
    reason: 'string',
    kafka_offset: 'long',
    kafka_timestamp: 'timestamp',
  };
  const { rows } = await landed(schema, [
    '{"at": "2025-02-14T10:15:00+01:00", "price": {"eur": 0.25}, "id": 9007199254740993, "reason": "a, b"}',
    '{\n"at": 1739524500, "price.eur": "1.5", "id": null, "reason": {"x": 1}}',
  ]);
  expect(rows).toEqual([
    'at,price.eur,id,reason,kafka_offset,kafka_timestamp',
    '2025-02-14 09:15:00,0.25,9007199254740993,"a, b",0,2025-02-14 09:15:00',
    '2025-02-14 09:15:00,1.5,,"{""x"":1}",1,2025-02-14 09:15:00',
  ]);
});

test('rejects what does not fit, with its place and reason', async () => {
  const bad = ['{"n": 1.5}', '{"n": 3000000000}', '{"at": 1e300}', '[1]', '{"n": ', Buffer.from([0xff])];
  const { rows, rejects } = await landed({ n: 'int', at: 'timestamptz' }, ['{"n": 2.0}', ...bad]);
  expect(rows).toEqual(['n,at', '2,']);
  expect(rejects.map(({ kafka_offset, reason, text }) => [kafka_offset, reason, text])).toEqual([
    [1, 'n is not of type int', bad[0]],
    [2, 'n is not of type int', bad[1]],
    [3, 'at is not of type timestamptz', bad[2]],
    [4, 'the message is not a JSON object', bad[3]],
    [5, 'the message is not a JSON object', bad[4]],
    [6, 'the message is not a JSON object', 'base64:/w=='],
  ]);
});

test('refuses a schema with an unknown type or a repeated column', () => {
  expect(() => landedColumns([['n', 'number']], '--schema')).toThrow(/type of n is "number". Use string, /);
  expect(() =>
    landedColumns(
      [
        ['n', 'int'],
        ['N', 'int'],
      ],
      '--schema',
    ),
  ).toThrow(/column N twice/);
});
