import { gzipSync } from 'node:zlib';
import { expect, onTestFinished, test } from 'vitest';
import { createStorage } from '../../../lake/storage/index.js';
import { sunlake } from '../../support/cli.js';
import { temporaryFolder, writeFile } from '../../support/folders.js';
import { homeCsv, stamps } from '../../support/solarx.js';
import { startS3 } from '../peers/s3.js';

test('a big file on S3, plain or packed, is scanned into a lake on S3, and read again where a line is bad', async () => {
  const s3 = await startS3();
  onTestFinished(s3.stop);
  const [project, storage] = [temporaryFolder(), createStorage(s3.env)];
  const env = { ...s3.env, SUNLAKE_WAREHOUSE: 's3://lake/warehouse' };
  writeFile(project, 'sunlake.json', JSON.stringify({ homes: [{ id: 1, data: 's3://lake/data' }] }));
  const dayOf = (date: string) => homeCsv(stamps(`${date} 00:00:00`, 300_000, 0.25).map((stamp) => [stamp, 0.25, 0.5]));
  const files = {
    '2025-02-14.csv': Buffer.from(dayOf('2025-02-14').replaceAll('\n', '\r\n')),
    '2025-02-15.csv.gz': gzipSync(dayOf('2025-02-15')),
    '2025-02-16.csv.gz': gzipSync(`${dayOf('2025-02-16')}junk\n`),
  };
  for (const [name, bytes] of Object.entries(files))
    await storage.write(`s3://lake/data/home_power_usage_history/${name}`, bytes);
  const loaded = await sunlake(project, ['backfill', '2025-02-14', '2025-02-16', '--in-process'], env);
  expect(loaded.code, loaded.stderr).toBe(0);

  const rowsOf = async (query: string) =>
    JSON.parse((await sunlake(project, ['sql', query, '--format', 'json'], env)).stdout);
  const totals = 'SELECT sum(max_consumption_power_wh) AS wh FROM fact_home_power_readings GROUP BY date_key::DATE';
  expect(await rowsOf(totals)).toEqual([{ wh: 150_000 }, { wh: 150_000 }, { wh: 150_000 }]);
  expect(await rowsOf('SELECT line FROM rejected_rows')).toEqual([{ line: 300_002 }]);
  const paths = (await storage.list('s3://lake/warehouse/SolarX_Raw_Transactions/home_power_readings/data')).map(
    ({ location }) => location,
  );
  const contents = await Promise.all(paths.map((path) => storage.read(path)));
  expect(contents.map((bytes) => bytes.includes('sunlake version')).sort()).toEqual([false, true, true]);
});
