import fc from 'fast-check';
import loadHighs from 'highs';
import { expect, test } from 'vitest';
import { mostSaved } from '../../../models/what-if/bound/programme.js';
import { replay } from '../../../models/what-if/control.js';
import { stepsOf } from '../../../models/what-if/steps.js';
import { cases } from '../../support/cases.js';

const SLACK = 1e-7;
const highs = await loadHighs();

const hundredths = (min: number, max: number) => fc.integer({ min, max }).map((count) => count / 100);
const energy = fc.oneof(fc.constant(0), hundredths(0, 200));
const slot = fc.record({
  import_kwh: energy,
  export_kwh: energy,
  charge_kwh: energy,
  discharge_kwh: energy,
  usedSolarKwh: energy,
  buy: fc.oneof(fc.constant(0.3), hundredths(-30, 60)),
  sell: fc.oneof(fc.constant(0.1), hundredths(-30, 60)),
});
const history = fc.array(slot, { minLength: 1, maxLength: 40, size: 'max' });
const battery = fc.record({
  capacityKwh: hundredths(0, 500),
  powerKw: hundredths(1, 900),
  roundTrip: hundredths(50, 100),
});

const sum = (values: Iterable<number>) => [...values].reduce((total, value) => total + value, 0);
const column = (slots, name: string) => Float64Array.from(slots, (one) => one[name]);
const flowsOf = (slots) => ({
  ...Object.fromEntries(
    ['import_kwh', 'export_kwh', 'charge_kwh', 'discharge_kwh'].map((name) => [name, column(slots, name)]),
  ),
  solar_kwh: Float64Array.from(slots, (one) => one.export_kwh + one.charge_kwh + one.usedSolarKwh),
});
const check = (property, quick: number) => fc.assert(property, { seed: 1, numRuns: cases(quick, quick * 10) });

test('energy is conserved, and the battery stays within its size and power', () => {
  check(
    fc.property(history, battery, hundredths(0, 300), (slots, kind, scale) => {
      const flows = flowsOf(slots);
      const steps = stepsOf(flows, scale);
      const without = replay(steps, { ...kind, capacityKwh: 0 });
      const result = replay(steps, kind);
      const efficiency = Math.sqrt(kind.roundTrip);
      const faults = slots.filter((one, at) => {
        const needKwh =
          one.import_kwh - one.export_kwh + one.discharge_kwh - one.charge_kwh - (scale - 1) * flows.solar_kwh[at];
        const inKwh = without.export_kwh[at] - result.export_kwh[at];
        const outKwh = without.import_kwh[at] - result.import_kwh[at];
        const riseKwh = result.stored_kwh[at] - (result.stored_kwh[at - 1] ?? 0);
        return !(
          Math.abs(without.import_kwh[at] - without.export_kwh[at] - needKwh) < SLACK &&
          Math.abs(inKwh * efficiency - outKwh / efficiency - riseKwh) < SLACK &&
          Math.min(inKwh, outKwh, result.import_kwh[at], result.export_kwh[at], result.stored_kwh[at]) >= 0 &&
          inKwh + outKwh < kind.powerKw / 4 + SLACK &&
          result.stored_kwh[at] <= kind.capacityKwh
        );
      });
      expect(faults).toEqual([]);
    }),
    100,
  );
});

test('with nothing changed a home gets what its meter saw, and with no panels it exports nothing', () => {
  check(
    fc.property(history, (slots) => {
      const flows = flowsOf(slots.map((one) => ({ ...one, charge_kwh: 0, discharge_kwh: 0 })));
      const none = { capacityKwh: 0, powerKw: 5, roundTrip: 0.9 };
      expect(replay(stepsOf(flows, 1), none)).toMatchObject({
        import_kwh: flows.import_kwh,
        export_kwh: flows.export_kwh,
      });
      expect(sum(replay(stepsOf(flows, 0), none).export_kwh)).toBeLessThan(SLACK);
    }),
    50,
  );
});

test('a bigger battery never imports more', () => {
  check(
    fc.property(history, battery, hundredths(0, 300), (slots, kind, moreKwh) => {
      const importWith = (capacityKwh: number) =>
        sum(replay(stepsOf(flowsOf(slots), 1), { ...kind, capacityKwh }).import_kwh);
      expect(importWith(kind.capacityKwh + moreKwh)).toBeLessThan(importWith(kind.capacityKwh) + SLACK);
    }),
    100,
  );
});

test('at any prices the bound saves no less than the simple control, and cutting the history never lowers it', () => {
  check(
    fc.property(history, battery, fc.integer({ min: 3, max: 20 }), (slots, kind, length) => {
      const steps = stepsOf(flowsOf(slots), 1);
      const billWith = (capacityKwh: number) => {
        const { import_kwh, export_kwh } = replay(steps, { ...kind, capacityKwh });
        return sum(slots.map(({ buy, sell }, at) => import_kwh[at] * buy - export_kwh[at] * sell));
      };
      const job = {
        ...kind,
        steps,
        importPrices: column(slots, 'buy'),
        exportPrices: column(slots, 'sell'),
        slotCounts: [slots.length],
        capacitiesKwh: [kind.capacityKwh + 1, kind.capacityKwh],
      };
      const [bigger, bound] = mostSaved(highs, job).map(sum);
      expect(bound).toBeGreaterThan(Math.max(0, billWith(0) - billWith(kind.capacityKwh)) - SLACK);
      expect(bigger).toBeGreaterThan(bound - SLACK);
      expect(sum(mostSaved(highs, job, { length, lookAhead: 1 })[1])).toBeGreaterThan(bound - SLACK);
      expect(sum(mostSaved(highs, job, { length, lookAhead: 80 })[1])).toBeCloseTo(bound, 6);
    }),
    25,
  );
});
