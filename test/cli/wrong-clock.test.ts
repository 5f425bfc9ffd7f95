import { afterAll, describe, expect, it } from 'vitest';
import { Duck } from '../../lake/duck.js';
import { raw, sql } from '../../lake/sql.js';
import { sunlake } from '../support/cli.js';
import { temporaryFolder, writeFile } from '../support/folders.js';
import { lines } from '../support/imports.js';
import { misdated, ROOFS, roofSeries } from '../support/roofs.js';

const duck = await Duck.open({ threads: 1 });
afterAll(() => duck.close());

const { timezone, latitude, longitude } = ROOFS.south;

/** Six weeks around the start of summer time, from a logger that keeps the time of `zone`. */
function log(zone: string, bend = (series) => series) {
  return duck.session(async (session) => {
    const { slots } = bend(await roofSeries(session, ROOFS.south, 42, '2021-03-08'));
    const rows = await session.rows(sql`
      SELECT strftime(timezone(${zone}, interval_start), '%Y-%m-%d %H:%M') || ',' || wh AS line FROM ${slots} ORDER BY interval_start`);
    return lines(
      'Time,Solar (Wh)',
      rows.map(({ line }) => line),
    );
  });
}

/** Imports a log, does what the finding says, checks the readings against the truth, and returns the flag. */
async function followed(content: string, home = {}) {
  const folder = temporaryFolder();
  writeFile(folder, 'sunlake.json', JSON.stringify({ homes: [{ id: 1, timezone, ...home }] }));
  writeFile(folder, 'log.csv', content);
  const run = async (...args: string[]) => {
    const { code, stdout, stderr } = await sunlake(folder, args);
    expect(code, stderr).toBe(0);
    return stdout;
  };
  const shifts = async () =>
    JSON.parse(await run('health', '--format', 'json')).filter(({ kind }) => kind === 'clock_shift');
  await run('import', 'log.csv', '--in-process');
  const [{ message }] = await shifts();
  const flag = message.match(/--\w+ [^\s;]+/)[0];
  await run('import', 'log.csv', '--in-process', ...flag.split(' '));
  expect(await shifts()).toEqual([]);
  const slots = await run(
    'sql',
    '--format',
    'json',
    `SELECT ${centreOf('generation_power_wh')} FROM SolarX_WH.fact_solar_panel_power_readings`,
  );
  const truth = await duck.session(async (session) => {
    const series = await roofSeries(session, ROOFS.south, 42, '2021-03-08');
    return session.row(sql`SELECT ${raw(centreOf('wh'))} FROM ${series.slots}`);
  });
  expect(JSON.parse(slots)[0].minute).toBeCloseTo(truth.minute, 1);
  return flag;
}

/** The time of day at the centre of all the energy. One day that is an hour out moves it by about a minute. */
const centreOf = (wh: string) => `sum(${wh} * (epoch(interval_start) % 86400) / 60) / sum(${wh}) AS minute`;

describe("doing what a wrong clock's sentence says puts the readings right", () => {
  it('for a span', async () => {
    const content = await log(timezone, (series) => misdated(series, 120, { from: '2021-04-02', days: 10 }));
    expect(await followed(content)).toBe('--shift 2021-04-02..2021-04-11=-120');
  });

  it('for a clock that was always wrong', async () => {
    const content = await log(timezone, (series) => misdated(series, 60, { from: '2021-01-01' }));
    expect(await followed(content, { latitude, longitude })).toBe('--shift -60');
  });

  it('for a clock that ignores summer time', async () => {
    expect(await followed(await log('Etc/GMT-1'))).toBe('--timezone +1');
  });
});
