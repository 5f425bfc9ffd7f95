import { expect, it } from 'vitest';
import { sunlake } from '../support/cli.js';
import { openProject } from '../support/project.js';
import { energyLog } from '../support/solarx.js';

const DAY = '2025-02-14';
const FACT = 'fact_home_power_readings';
const TOTAL = `SELECT sum(max_consumption_power_wh) FROM {${FACT}}`;

/** A day of 1 + 2 Wh, corrected to 5 + 4 Wh with its second reading in another slot. */
async function correctedProject() {
  const project = await openProject();
  project.write(
    'home-log',
    DAY,
    energyLog([
      [`${DAY} 10:00:00`, 1],
      [`${DAY} 11:00:00`, 2],
    ]),
  );
  await project.run(DAY);
  const between = new Date().toISOString();
  project.write(
    'home-log',
    DAY,
    energyLog([
      [`${DAY} 10:00:00`, 5],
      [`${DAY} 12:00:00`, 4],
    ]),
  );
  await project.run(DAY);
  const json = async (...args) => {
    const { code, stdout, stderr } = await sunlake(project.folder, [...args, '--format', 'json']);
    expect(code, stderr).toBe(0);
    return JSON.parse(stdout);
  };
  return { project, between, json };
}

it('lists snapshots and changed rows, and after a rollback the day loads again', async () => {
  const { project, between, json } = await correctedProject();
  const history = await json('history', FACT);
  expect(history).toMatchObject([
    { total_rows: 2, is_current: false },
    { total_rows: 2, is_current: true },
  ]);
  expect(await json('changes', FACT, '--from', history[0].snapshot_id, '--to', history[1].snapshot_id)).toMatchObject([
    { change: 'before', max_consumption_power_wh: 1 },
    { change: 'after', max_consumption_power_wh: 5 },
    { change: 'deleted', max_consumption_power_wh: 2 },
    { change: 'inserted', max_consumption_power_wh: 4 },
  ]);

  const corrected = await project.contents();
  await json('rollback', FACT);
  expect(await project.value(TOTAL)).toBe(3);
  expect(await json('status')).toMatchObject([
    { date: DAY, status: 'changed', reason: expect.stringContaining('rolled back') },
  ]);
  await project.run(DAY);
  expect(await project.contents()).toEqual(corrected);

  await json('rollback', 'home_power_readings', '--to', between);
  expect(await project.value('SELECT sum(max_consumption_wh) FROM {home_power_readings}')).toBe(3);
  await project.run(DAY);
  expect(await project.contents()).toEqual(corrected);
});

it('rolls the whole lake back to a time', async () => {
  const { project, between, json } = await correctedProject();
  const corrected = await project.contents();
  expect(await json('rollback', '--to', between, '--dry-run')).toContainEqual(
    expect.objectContaining({ table: `SolarX_WH.${FACT}` }),
  );
  expect(await project.value(TOTAL)).toBe(9);
  await json('rollback', '--to', between);
  expect(await project.value(TOTAL)).toBe(3);
  await project.run(DAY);
  expect(await project.contents()).toEqual(corrected);
  expect(await sunlake(project.folder, ['rollback'])).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('Name a table'),
  });
});
