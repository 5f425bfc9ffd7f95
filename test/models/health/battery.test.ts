import { afterAll, describe, expect, it } from 'vitest';
import { homeTask } from '../../../activities/scope.js';
import { Duck } from '../../../lake/duck.js';
import { sql } from '../../../lake/sql.js';
import { capacityByMonth, detectBattery } from '../../../models/health/battery/detect.js';
import { makeEvidence } from '../../../models/health/evidence.js';
import { examine } from '../../../models/health/examine.js';
import { defineMacros } from '../../../models/model.js';
import { homeConfig } from '../../../schemas/config/home.js';
import { randomOf } from '../../../simulator/random.js';
import { type BatterySettings, simulateBattery } from '../../support/battery.js';
import { exported, importInto, lines } from '../../support/imports.js';
import { openProject } from '../../support/project.js';

const duck = await Duck.open({ threads: 1 });
await defineMacros(duck);
afterAll(() => duck.close());

/** `change` edits the readings. A reading longer than a slot is shared among its slots, as an import does it. */
function judge(settings: BatterySettings, change = (rows) => rows) {
  const csv = change(simulateBattery(settings)).map((row) =>
    [row.atMs, row.chargeWh, row.dischargeWh, row.percent].join(),
  );
  const [path] = exported({ 'battery.csv': lines(csv) });
  const count = (settings.stepMinutes ?? 15) / 15;
  const slots = sql`(
    SELECT make_timestamptz((ms + slot * 900000) * 1000) AS interval_start, interval_start::DATE AS local_date,
      in_wh / ${count} AS charge_wh, out_wh / ${count} AS discharge_wh, ${count * 900} AS resolution_s,
      if(slot = 0, percent, NULL) AS state_of_charge_percent
    FROM read_csv(${path}, columns = {ms: 'BIGINT', in_wh: 'DOUBLE', out_wh: 'DOUBLE', percent: 'DOUBLE'}, auto_detect = false),
      range(${count}) AS slots(slot))`;
  return duck.session(async (session) => {
    const readings = { batterySlots: async () => slots };
    const evidence = await makeEvidence(session, homeConfig.parse({ id: 1 }), '2040-01-01', readings);
    const found = await detectBattery(evidence);
    const [efficiency, capacity] = ['%', 'kWh'].map((wanted) => found.find(({ unit }) => unit === wanted));
    return { efficiency, capacity, months: settings.fade ? await capacityByMonth(evidence) : undefined };
  });
}

const withoutGauge = (rows) => rows.map((row) => ({ ...row, percent: null }));

describe('the battery detector', () => {
  it('is within 2 points of the truth, whatever the battery, the step, the gauge and the gaps', async () => {
    const worst = { efficiency: 0, blind: 0, capacity: 0 };
    for (let seed = 1; seed <= 40; seed++) {
      const pick = (stream, choices) => choices[Math.floor(randomOf(seed, stream, 9) * choices.length)];
      const settings = {
        seed,
        days: pick(1, [90, 120, 180]),
        capacityKwh: pick(2, [5, 10, 13.5]),
        oneWay: pick(3, [0.88, 0.92, 0.95, 0.975]),
        reservePercent: pick(4, [0, 10, 20]),
        stepMinutes: pick(5, [15, 30, 60]),
        gauge: pick(6, ['start', 'end', 'mean']),
      };
      const withGaps = (rows) => rows.filter(({ atMs }) => randomOf(seed, Math.floor(atMs / 30e6), 7) > 0.01);
      const { efficiency, capacity } = await judge(settings, withGaps);
      const blind = (await judge(settings, withoutGauge)).efficiency;
      worst.efficiency = Math.max(worst.efficiency, Math.abs(efficiency.value - 100 * settings.oneWay ** 2));
      worst.blind = Math.max(worst.blind, Math.abs(blind.value - 100 * settings.oneWay ** 2));
      worst.capacity = Math.max(worst.capacity, 100 * Math.abs(capacity.value / settings.capacityKwh - 1));
      expect([efficiency.is_fault, capacity.is_fault]).toEqual([false, false]);
    }
    console.log('The worst errors, in points:', worst);
    expect(Math.max(...Object.values(worst))).toBeLessThan(2);
  });

  it('follows a fading capacity month by month, and calls a loss of 30% a fault', async () => {
    const { capacity, months } = await judge({ days: 730, fade: 0.3, stepMinutes: 30 });
    expect(months.size).toBeGreaterThan(20);
    for (const [month, kwh] of months) {
      const day = (Date.parse(`${month}-15`) - Date.parse('2023-01-01')) / 86_400_000;
      expect(Math.abs(kwh - 10 * (1 - (0.3 * day) / 730)), month).toBeLessThan(0.2);
    }
    expect(capacity).toMatchObject({ is_fault: true, message: expect.stringMatching(/7[0-2]% of the .* warranty/) });
  });

  it('counts standby use as a loss', async () => {
    const settings = { days: 365, standbyW: 30, stepMinutes: 60 };
    const rows = simulateBattery(settings);
    const sum = (key) => rows.reduce((total, row) => total + row[key], 0);
    const { efficiency } = await judge(settings);
    expect(efficiency.value).toBeCloseTo((100 * sum('dischargeWh')) / sum('chargeWh'), 0);
    expect(efficiency.value).toBeLessThan(85);
  });

  it('gives no figure from too few days, and no capacity without a state of charge', async () => {
    expect(await judge({ days: 12 }, withoutGauge)).toEqual({});
    expect((await judge({ days: 120, stepMinutes: 60 }, withoutGauge)).capacity).toBeUndefined();
  });

  it('says so when charge and discharge are swapped', async () => {
    const swap = (rows) => rows.map((row) => ({ ...row, chargeWh: row.dischargeWh, dischargeWh: row.chargeWh }));
    const { efficiency, capacity } = await judge({ days: 120, stepMinutes: 60 }, swap);
    expect(efficiency).toMatchObject({ is_fault: true, message: expect.stringContaining('swapped') });
    expect(capacity).toBeUndefined();
  });

  it('reads an imported battery from the facts', async () => {
    const rows = simulateBattery({ days: 14, oneWay: 0.93, stepMinutes: 5, gauge: 'start' }).map((row) =>
      [new Date(row.atMs).toISOString(), 12 * (row.dischargeWh - row.chargeWh), row.percent].join(),
    );
    const project = await openProject();
    const column = ['Battery=battery:power:W', 'SoC=battery-soc'];
    await importInto(project, [[exported({ 'battery.csv': lines('Time,Battery,SoC', rows) }), { column }]]);
    const check = homeTask(project.dependencies, (scope) => examine(scope, [], project.clock.now));
    const { found, limits } = await check({}, { report() {} });
    expect(found.map(({ unit }) => unit)).toEqual(['%', 'kWh']);
    expect(Math.abs(found[0].value - 86.49)).toBeLessThan(2);
    expect(Math.abs(found[1].value - 10)).toBeLessThan(0.2);
    expect(limits).toEqual([]);
  });
});
