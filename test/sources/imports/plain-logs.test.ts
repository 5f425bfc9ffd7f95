// A log whose lines all have one plain shape has a reader of its own. A blank line sends the same log through the general reader.
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { planFile } from '../../../sources/imports/plan.js';
import { exported, importInto, lines, preview } from '../../support/imports.js';
import { openProject } from '../../support/project.js';

const isoOf = (seconds) => new Date(seconds * 1000).toISOString().slice(0, 19);
const SHAPES = [
  (seconds, wh) => [seconds, 21.5, 4, 22.03, 88.6, 230.7, 0.2, wh / 1000, 241],
  (seconds, wh) => [isoOf(seconds), -3.5, 213.8, 227.1, 0.2, wh, 246],
  (seconds, wh) => [isoOf(seconds).replace('T', ' '), 25.3, 213.8, 227.1, 0.2, 0.2, wh, 4, 8.71],
];
const FAULTS = [
  (cells) => cells,
  (cells) => cells.with(3, '1.4013e-45'),
  (cells) => cells.with(1, -1259.7),
  (cells) => cells.map((cell, at) => (at === 0 ? cell : '0.0')),
  (cells) => cells.with(1, 0),
];

it('gives the same tables as the general reader, faults and line numbers included', async () => {
  const faults = fc.sample(fc.array(fc.nat(FAULTS.length - 1), { minLength: 30, maxLength: 60 }), {
    seed: 5,
    numRuns: 6,
  });
  const logs = faults.map((ofFile, file) =>
    lines(
      ofFile.map((fault, at) => {
        const cells = SHAPES[file % SHAPES.length](1516046400 + file * 86_400 + at * 60, at * 10);
        return FAULTS[at % 2 ? fault : 0](cells).join();
      }),
    ),
  );
  const tablesOf = async (texts, isPlain) => {
    for (const text of texts)
      expect(Boolean((await planFile(Buffer.from(text), 'log', {}, {})).table.plainLog)).toBe(isPlain);
    const project = await openProject();
    const paths = exported(Object.fromEntries(texts.map((text, at) => [`${at}.csv`, text])));
    await importInto(project, [[paths]], { rawOnly: true });
    const rowsOf = (table) => project.query(`SELECT COLUMNS(c -> c NOT LIKE 'file%') FROM {${table}} ORDER BY ALL`);
    return Promise.all(['imported_values', 'inverter_readings', 'solar_panel_readings', 'rejected_rows'].map(rowsOf));
  };
  const plain = await tablesOf([logs[0].trimEnd(), ...logs.slice(1)], true);
  expect(plain.map((rows) => rows.length > 20)).toEqual([true, true, true, true]);
  expect(
    await tablesOf(
      logs.map((text) => `${text}\n`),
      false,
    ),
  ).toEqual(plain);
});

it("does not take a counter for a negative one because of the logger's garbage", async () => {
  const garbage = (seconds) => `${seconds},1.4013e-45,0,0,0,0,0,-479.238,0`;
  const sound = [0, 10, 20].map((wh, at) => SHAPES[0](1516046400 + at * 60, wh).join());
  expect(await preview(lines(sound, garbage(1516046600)))).toMatchObject({ kwh: { solar: 0.02 }, rowsRejected: 1 });
});
