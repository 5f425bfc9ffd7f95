// Each case is a device of its own in one import, and is checked in the facts.
import { describe, expect, it } from 'vitest';
import { exported, importInto, lines } from '../../support/imports.js';
import { openProject } from '../../support/project.js';
import { stamps } from '../../support/solarx.js';

const DAY = '2025-06-01';
const every = (minutes: number, values: number[], from = '10:00') =>
  stamps(`${DAY} ${from}:00`, values.length, minutes * 60).map((stamp, index) => `${stamp},${values[index]}`);

const CASES: Record<string, [mapping: string, rows: string[]]> = {
  blink: ['lifetime:kWh', every(5, [5000.0, 5000.4, 0, 5001.2])],
  reset: ['lifetime:kWh', every(5, [5000.0, 5000.4, 0, 0.3, 0.7])],
  jitter: ['lifetime:kWh', every(15, [812.456, 812.45, 812.47])],
  dawn: ['daily:kWh', ['2025-05-31 21:00,18.0', ...every(5, [18.0, 0.0, 0.1], '05:30')]],
  hourly: ['lifetime:kWh', every(60, [100.0, 102.0])],
  overflow: ['power:W', every(5, [1200, 2147483647, 1200])],
  onChange: ['power:W', [`${DAY} 00:00,0`, `${DAY} 10:00,600`, `${DAY} 10:01,0`]],
  standby: ['power:W', every(60, [...Array(8).fill(-20), 1000], '00:00')],
  standbyOnChange: ['power:W', [`${DAY} 00:00,-20`, `${DAY} 08:00,1000`, `${DAY} 09:00,0`]],
  tenMinutes: ['energy:Wh', every(10, [100, 200, 300])],
  days: ['energy:kWh', ['2025-06-02,9.6', '2025-06-03,19.2']],
};

let built: ReturnType<typeof build> | undefined;

async function build() {
  const project = await openProject({ homes: [{ id: 1, timezone: 'Europe/Berlin' }] });
  const imports = Object.entries(CASES).map(([device, [mapping, rows]]) => [
    exported({ [`${device}.csv`]: lines('time,value', rows) }),
    { column: [`value=solar:${mapping}`], device },
  ]);
  expect(await importInto(project, imports)).toMatchObject({ failures: [], built: { failures: [] } });
  return {
    slots: await project.query(`
      SELECT name, strftime(date_key, '%Y-%m-%d') AS date, generation_power_wh AS wh, coverage, is_estimated, resolution_s
      FROM {fact_solar_panel_power_readings} JOIN {dim_solar_panel} USING (solar_panel_key) ORDER BY date_key`),
    rejects: await project.query('FROM {rejected_rows}'),
    standby: await project.query('SELECT device, sum(energy_wh) AS wh FROM {meter_readings} GROUP BY ALL'),
    standbyWh: await project.value('SELECT sum(standby_wh) FROM {fact_energy_balance}'),
  };
}

async function resultOf(device: string) {
  built ??= build();
  const all = await built;
  const slots = all.slots.filter(({ name }) => name === device);
  const kwhOn = (date?: string) =>
    Math.round(slots.reduce((sum, slot) => sum + (slot.date === (date ?? slot.date) ? slot.wh : 0), 0)) / 1000;
  return {
    ...all,
    slots,
    kwh: kwhOn(),
    kwhOn,
    rejects: all.rejects.filter(({ file }) => file.endsWith(`-${device}.csv`)),
  };
}

describe('counters and gaps', () => {
  it('flags a zero that a lifetime counter comes back from', async () => {
    expect(await resultOf('blink')).toMatchObject({ kwh: 1.2, rejects: [{ line: 4, text: `${DAY} 10:10:00,0` }] });
  });

  it('counts on from a true reset', async () => {
    expect(await resultOf('reset')).toMatchObject({ kwh: 1.1, rejects: [] });
  });

  it('makes no negative slot of a small fall', async () => {
    expect(await resultOf('jitter')).toMatchObject({ kwh: 0.014, slots: [{ wh: 7 }, { wh: 7 }] });
  });

  it("does not count yesterday's total at dawn", async () => {
    const { kwhOn } = await resultOf('dawn');
    expect([kwhOn('2025-05-31'), kwhOn(DAY)]).toEqual([18, 0.1]);
  });

  it('shares an hour among four estimated slots', async () => {
    expect((await resultOf('hourly')).slots).toMatchObject(Array(4).fill({ wh: 500, is_estimated: true, coverage: 1 }));
  });

  it('leaves a gap where a mean is impossible', async () => {
    expect(await resultOf('overflow')).toMatchObject({
      slots: [{ wh: 200, coverage: expect.closeTo(2 / 3), is_estimated: false }],
      rejects: [{ line: 3 }],
    });
  });

  it('holds each power until the next, and draws no ramp across a gap', async () => {
    expect((await resultOf('onChange')).kwh).toBe(0.01);
  });

  it.each(['standby', 'standbyOnChange'])('keeps the %s apart from production', async (device) => {
    const { kwh, standby, standbyWh } = await resultOf(device);
    expect([kwh, standbyWh]).toEqual([1, expect.closeTo(320)]);
    expect(standby).toContainEqual({ device, wh: 160 });
  });

  it('conserves 10-minute readings', async () => {
    expect((await resultOf('tenMinutes')).slots).toMatchObject([{ wh: 200 }, { wh: 400 }]);
  });

  it('conserves daily readings, and gives them no shape within the day', async () => {
    const flat = (wh: number) => Array(96).fill({ wh: expect.closeTo(wh), resolution_s: 86400, is_estimated: true });
    expect((await resultOf('days')).slots).toMatchObject([...flat(100), ...flat(200)]);
  });
});
