import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { zoneWithOffsets } from '../../sources/imports/home-zone.js';
import { sunlake } from '../support/cli.js';
import { temporaryFolder, writeFile } from '../support/folders.js';
import { exported, lines } from '../support/imports.js';
import { openProject } from '../support/project.js';

const EVENING = lines('time,Solar (kW)', '2025-06-01T23:00:00Z,1', '2025-06-02T00:00:00Z,2');

describe('sunlake import', () => {
  it('takes a folder through Temporal, gives the home its zone, and reports the file that it cannot read', async () => {
    const [project, solar] = [temporaryFolder(), temporaryFolder()];
    writeFile(project, 'sunlake.json', '{\n  // Mine.\n  "homes": [{ "id": 1 }]\n}\n');
    exported({ "2025/Zoë's [1].csv": EVENING, 'roof.png': 'x', 'odd.csv': EVENING.replace(' (kW)', ' power') }, solar);
    const result = await sunlake(project, ['import', solar, '--timezone', 'Australia/Brisbane', '--format', 'json']);

    expect(JSON.parse(result.stdout)).toMatchObject([{ flow: 'solar', first_date: '2025-06-02', energy_kwh: 3 }]);
    expect(result.stderr).toMatch(/odd\.csv.*its unit is missing.*1 file could not be read/s);
    expect(result.code).toBe(1);
    expect(readFileSync(join(project, 'sunlake.json'), 'utf8')).toMatch(/Mine.*"timezone": "Australia\/Brisbane"/s);
    expect(readdirSync(join(project, 'data', 'imports'))).toEqual([expect.stringMatching(/-Zoë's \[1\]\.csv$/)]);
    const { query } = await openProject(undefined, project);
    expect(await query('SELECT min(date_key) AS first, sum(solar_wh) AS wh FROM {fact_energy_balance}')).toEqual([
      { first: new Date('2025-06-02T09:00Z'), wh: 3000 },
    ]);
  });

  it('leaves the project as it was on a dry run, and saves the mapping', async () => {
    const [project, [path]] = [temporaryFolder(), exported({ 'a.csv': EVENING })];
    const result = await sunlake(project, [
      'import',
      path,
      '--dry-run',
      '--timezone',
      '-7',
      '--save-mapping',
      `${path}.json`,
    ]);
    expect(result).toMatchObject({
      code: 0,
      stdout: expect.stringMatching(/Solar \(kW\) +solar +power +kW.*2025-06-01 +3/),
    });
    expect(readdirSync(project)).toEqual([]);
    expect(JSON.parse(readFileSync(`${path}.json`, 'utf8'))).toMatchObject({
      columns: [{ role: 'solar', unit: 'kW' }],
    });
  });

  it('finds a zone that fits the offsets of stamps', () => {
    const offsets = (...hours: [string, number][]) =>
      new Map(hours.map(([date, offset]) => [Date.parse(date), offset * 3_600_000]));
    expect(zoneWithOffsets(offsets(['2022-11-05', -7], ['2022-11-07', -8]))).toBe('America/Los_Angeles');
    expect(zoneWithOffsets(offsets(['2022-11-05', 10]))).toBe('Etc/GMT-10');
    expect(zoneWithOffsets(offsets(['2022-11-05', 5.5]))).toBe('Asia/Kolkata');
  });
});
