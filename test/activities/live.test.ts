import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { selectHome } from '../../schemas/config/project.js';
import { Recorder } from '../../sources/live/recorder.js';
import { exported, importInto, lines } from '../support/imports.js';
import { COUNTER, loadLive, POWER } from '../support/live.js';
import { openProject } from '../support/project.js';

const BROKER = 'mqtt://broker.test';
const HOME = { id: 1, timezone: 'UTC' };
const LIVE = [
  { mqtt: BROKER, topic: 'pv', ...COUNTER },
  { mqtt: BROKER, topic: 'grid', ...POWER },
  { mqtt: BROKER, topic: 'soc', role: 'battery-soc' },
];

test('files load as they grow, rebuild a lake with no config, and a later export doubles nothing', async () => {
  const project = await openProject({ homes: [{ ...HOME, live: LIVE }] });
  const home = selectHome(await project.dependencies.readConfig());
  const recorder = await Recorder.open({
    storage: project.lake.storage,
    dataLocation: join(project.folder, 'data'),
    home,
  });
  // 1,200 W of sun and 600 W of import, read each minute.
  const send = async (fromMinute: number, toMinute: number) => {
    for (let minute = fromMinute; minute <= toMinute; minute++) {
      const atMs = Date.parse('2025-06-01T10:00:00Z') + minute * 60_000;
      const texts = [`${500 + minute / 50}`, minute === 60 ? 'junk' : '600', `${minute}`];
      for (const [index, text] of texts.entries()) recorder.take(recorder.sources[index], { text, atMs });
    }
    await recorder.flush();
  };
  await send(0, 30);
  expect(await loadLive(project)).toMatchObject({ solar: 600, import: 310 });
  await send(31, 60);
  const before = await project.snapshots();
  const totals = await loadLive(project, { mayRunAhead: true });
  const ahead = await project.snapshots();
  const changedSince = async (old) =>
    Object.entries(await project.snapshots()).flatMap(([name, id]) => (id === old[name] ? [] : name.split('.')[1]));
  const bookkeeping = ['import_summaries', 'imported_files', 'imported_values', 'loads'];
  expect((await changedSince(before)).filter((name) => bookkeeping.includes(name))).toEqual([]);
  // The ordinary load finds the same raw rows, and only catches up.
  expect(await loadLive(project)).toEqual(totals);
  expect((await changedSince(ahead)).sort()).toEqual(bookkeeping);
  expect(totals).toMatchObject({ solar: 1200, import: 600, export: 0 });
  expect(
    await project.value(
      'SELECT list(state_of_charge_percent ORDER BY interval_start) FROM {fact_battery_power_readings}',
    ),
  ).toEqual([14, 29, 44, 59, 60]);
  expect(await project.query('SELECT rows_read, rows_loaded, rows_rejected FROM {loads}')).toEqual([
    { rows_read: 183, rows_loaded: 182, rows_rejected: 1 },
  ]);
  expect(await project.value('SELECT text FROM {rejected_rows}')).toMatch(/not a number.,junk$/);

  const snapshots = await project.snapshots();
  await loadLive(project);
  expect(await project.snapshots()).toEqual(snapshots);

  const rebuilt = await openProject({ homes: [HOME] });
  cpSync(join(project.folder, 'data'), join(rebuilt.folder, 'data'), { recursive: true });
  expect(await loadLive(rebuilt)).toEqual(totals);

  // An import goes back to the stored values, and the next load brings the rest again.
  await send(61, 62);
  await loadLive(project, { mayRunAhead: true });
  const portal = lines(
    'Time,PV,Import',
    '2025-06-01 09:00,1.0,0.1',
    '2025-06-01 10:00,1.2,0.6',
    '2025-06-01 11:00,1.5,0',
  );
  const column = ['PV=solar:energy:kWh', 'Import=grid-import:energy:kWh'];
  await importInto(project, [[exported({ 'portal.csv': portal }), { column }]]);
  expect(await loadLive(project)).toMatchObject({ solar: 3700, import: 720 });
});
