import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, describe, expect, it } from 'vitest';
import { Duck } from '../../../lake/duck.js';
import { detectClipping } from '../../../models/health/clipping/detect.js';
import { detectClockShifts } from '../../../models/health/clock/detect.js';
import { defineMacros } from '../../../models/model.js';
import { examined } from '../../support/examined.js';
import { realData } from '../../support/folders.js';
import { findingsOf, limited, REAL_FILES, realSeries } from '../../support/health.js';
import { exported, importInto, lines } from '../../support/imports.js';
import { openProject } from '../../support/project.js';
import { kwhAbove, peakW } from '../../support/roofs.js';
import { clippingF1, GOLDEN, meanClockError } from '../../support/shape-labels.js';

const duck = await Duck.open({ threads: 1 });
await defineMacros(duck);
afterAll(() => duck.close());

describe.skipIf(!realData)('on real arrays', () => {
  it('clipping reaches an F1 of 0.95 on the labelled file, once it is imported', async () => {
    const labels = join(realData, 'health/clipping-labels.csv');
    const rows = readFileSync(labels, 'utf8')
      .trim()
      .split('\n')
      .slice(1)
      .map((line) => line.split(','));
    const content = lines(
      'Time,Solar (W)',
      rows.map(([stamp, share]) => `${stamp},${(5000 * Number(share)).toFixed(2)}`),
    );
    const project = await openProject({ homes: [{ id: 1, timezone: 'UTC' }] });
    await importInto(project, [[exported({ 'inverter.csv': content })]]);
    await examined(project, async ({ found, evidence }) => {
      expect(found.filter(({ kind }) => kind === 'clipping')).toMatchObject([
        { first_date: '2017-04-11', last_date: '2017-04-16', value: 5 },
      ]);
      expect(await clippingF1(evidence, labels)).toBeGreaterThanOrEqual(0.95);
    });
  });

  it.each(['system-4', 'system-50', 'system-1333'])('the clock of %s is told within 2 minutes a day', (name) =>
    duck.session(async (session) => {
      const series = await realSeries(session, realData, {
        ...REAL_FILES[name],
        path: `health/${name}-shifted.csv.gz`,
      });
      for (const home of [{}, GOLDEN]) {
        const found = await findingsOf(session, series, [detectClockShifts], { home });
        expect(await meanClockError(session, found, join(realData, `health/${name}-shifted-labels.csv`))).toBeLessThan(
          2,
        );
      }
    }),
  );

  it.each(['system-4', 'system-50', 'system-1332', 'amsterdam'])('%s has no finding until it is clipped', (name) =>
    duck.session(async (session) => {
      const series = await realSeries(session, realData, REAL_FILES[name]);
      expect(await findingsOf(session, series, [detectClipping, detectClockShifts])).toEqual([]);
      const limitW = 0.8 * (await peakW(session, series));
      const found = await findingsOf(session, limited(series, limitW, { from: series.first }), [detectClipping]);
      expect(found).toMatchObject([{ value: expect.closeTo(limitW / 1000, 1) }]);
      expect(Math.abs(found[0].lost_kwh / (await kwhAbove(session, series, limitW)) - 1)).toBeLessThan(0.35);
    }),
  );
});
