import { appendFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { sunlake } from '../support/cli.js';
import { openProject } from '../support/project.js';
import { homeCsv, stamps } from '../support/solarx.js';

it('shows each day as loaded, partial, changed, missing or failed, with the reason', async () => {
  const project = await openProject({ homes: [{ id: 1, name: 'Barn\u001b[2J' }] });
  const write = (date, hours) =>
    project.write('home-csv', date, homeCsv(stamps(`${date} 00:00:00`, hours, 3600).map((stamp) => [stamp, 1, 2])));
  write('2025-02-01', 24);
  write('2025-02-02', 6);
  const growing = write('2025-02-03', 23);
  await project.task('createRawTables');
  await project.task('loadHomeReadings', { dates: ['2025-02-02', '2025-02-03'] });
  await project.run('2025-02-01');
  write('2025-02-01', 24);
  appendFileSync(growing, '2025-02-03 23:00:00,1,2,1.5\n');
  write('2025-02-05', 24);
  project.write('home-csv', '2025-02-06', 'a,b\n1,2\n');
  await expect(project.run('2025-02-06')).rejects.toThrow();

  const json = await sunlake(project.folder, ['status', '--format', 'json']);
  expect(json.code).toBe(1);
  expect(JSON.parse(json.stdout)).toMatchObject([
    { home: 1, date: '2025-02-01', stream: 'home', status: 'loaded', coverage: 1, reason: null },
    { status: 'partial', coverage: 0.25, reason: 'readings cover 25% of the day' },
    { status: 'changed', reason: expect.stringContaining('2025-02-03.csv') },
    { status: 'missing', reason: null },
    { status: 'missing', reason: expect.stringContaining('2025-02-05.csv has not been loaded') },
    { status: 'failed', reason: expect.stringContaining('2025-02-06.csv') },
  ]);
  expect((await project.task('findChangedDays')).dates).toEqual([
    '2025-02-01',
    '2025-02-03',
    '2025-02-05',
    '2025-02-06',
  ]);

  const table = await sunlake(project.folder, ['status', '--to', '2025-02-05']);
  expect(table).toMatchObject({ code: 0, stdout: expect.stringContaining('2025-02  home    # + ~ . .\n') });
  expect(table.stdout).not.toContain('\u001b');
  expect((await sunlake(project.folder, ['status', '--last', '2', '--strict'])).code).toBe(1);
});
