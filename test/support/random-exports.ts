// Exports of one simulated home, of any kind and step, with the faults that make a day depend on days far from it.
import fc from 'fast-check';

const [HOUR_MS, DAY_MS] = [3_600_000, 86_400_000];
/** The end of a month and, in Europe, of summer time lie within these days. */
const [START_MS, DAYS] = [Date.UTC(2024, 9, 20), 18];
const UNITS = { power: 'W', energy: 'Wh', daily: 'Wh', lifetime: 'Wh' };
const FAULTS = ['hole', 'spike', 'zeros', 'dropout', 'jitter', 'stuck', 'jump', 'restart', 'unit', 'lumps', 'junk'];

function noise(index: number) {
  const wave = Math.sin(index * 78.233) * 43758.5453;
  return wave - Math.floor(wave);
}

function powerW(role: string, atMs: number) {
  const hour = (atMs / HOUR_MS) % 24;
  const solar = Math.max(0, 1 - ((hour - 11) / 5) ** 2) * 3000 * (0.3 + 0.7 * noise(Math.floor(atMs / HOUR_MS)));
  const home = 200 + 900 * noise(-Math.floor(atMs / 300_000)) ** 3;
  return { solar, home, grid: home - solar, battery: (home - solar) / 2 }[role] ?? Math.max(0, home - solar);
}

function energyWh(role: string, fromMs: number, toMs: number) {
  let wh = 0;
  for (let atMs = fromMs; atMs < toMs; atMs += 300_000) wh += powerW(role, atMs) / 12;
  return wh;
}

const share = fc.integer({ min: 0, max: 100 }).map((percent) => percent / 100);
const exportOf = (measures: string[]) =>
  fc.record({
    measure: fc.constantFrom(...measures),
    kind: fc.constantFrom('power', 'energy', 'daily', 'lifetime', 'lifetime'),
    stepMinutes: fc.constantFrom(10, 15, 60, 60, 360, 1440, 5 * 1440),
    offsetMinutes: fc.constantFrom(0, 0, 5, 12 * 60),
    firstDay: fc.nat(DAYS - 1),
    days: fc.constantFrom(1, 2, 4, 9, DAYS),
    stamp: fc.constantFrom('start', 'end'),
    extra: fc.constantFrom('', '', '', 'on-change', 'serial', 'estimates', 'daytime'),
    faults: fc.array(fc.record({ name: fc.constantFrom(...FAULTS), at: share, length: share }), { maxLength: 3 }),
    correction: fc.constantFrom('', '', '', '', 'prefer', 'strike', 'swap', 'shift'),
  });

/** The files of a home share a few measures, so that they overlap and carry on from each other. */
export const randomExports = fc
  .constantFrom(
    ['solar'],
    ['solar', 'solar@east', 'solar@west'],
    ['solar', 'home', 'battery'],
    ['grid', 'grid@L1', 'grid@L2'],
    ['grid-import', 'grid'],
  )
  .chain((measures) => fc.array(exportOf(measures), { minLength: 3, maxLength: 6 }))
  .map((shapes) => shapes.map(written));

function written(shape, number: number) {
  const { measure, stepMinutes, firstDay, stamp, extra } = shape;
  const [role, device] = measure.split('@');
  const kind = shape.kind === 'daily' && /^(grid|battery)$/.test(role) ? 'lifetime' : shape.kind;
  const stepMs = stepMinutes * 60_000;
  const firstMs = START_MS + firstDay * DAY_MS + shape.offsetMinutes * 60_000;
  let level = 5e6 + energyWh(role, START_MS, firstMs);
  let rows = Array.from({ length: Math.max(2, Math.floor((shape.days * DAY_MS) / stepMs)) }, (_, index) => {
    const atMs = firstMs + index * stepMs;
    const wh = energyWh(role, atMs, atMs + stepMs);
    const daily = kind === 'daily' && energyWh(role, atMs - ((atMs + HOUR_MS) % DAY_MS), atMs);
    const value = Math.round({ power: (wh * HOUR_MS) / stepMs, energy: wh, daily, lifetime: level }[kind]);
    level += wh;
    return { atMs, value };
  });
  for (const fault of shape.faults) rows = withFault(rows, fault);
  if (extra === 'daytime' && stepMinutes <= 60) rows = rows.filter(({ atMs }) => powerW('solar', atMs) > 0);
  if (extra === 'on-change') rows = rows.filter(({ value }, index) => value !== rows[index - 1]?.value);
  const heading = { serial: ',Serial', estimates: ',Estimated' }[extra] ?? '';
  const cellOf = (index: number) =>
    ({ serial: index < rows.length / 2 ? ',A1' : ',B2', estimates: index % 7 < 3 ? ',yes' : ',no' })[extra] ?? '';
  const stampOf = ({ atMs, hasBadStamp }) => (hasBadStamp ? '1970-01-01T00:00:00Z' : new Date(atMs).toISOString());
  const date = new Date(firstMs + (shape.days * DAY_MS) / 2).toISOString().slice(0, 10);
  return {
    name: `${number}.csv`,
    text: `Time,Value${heading}\n${rows.map((row, index) => `${stampOf(row)},${row.value}${cellOf(index)}\n`).join('')}`,
    flags: {
      column: [`Value=${role}:${kind}:${UNITS[kind]}${device ? `@${device}` : ''}`],
      stamp,
      onChange: extra === 'on-change' || undefined,
    },
    correction: {
      prefer: { prefer: true },
      strike: { strike: [date] },
      swap: { swap: [date] },
      shift: { shift: [`${date}..=-90`] },
    }[shape.correction],
    shape,
  };
}

function withFault(rows, { name, at, length }) {
  const from = 1 + Math.floor(at * (rows.length - 1));
  const to = from + 1 + Math.floor((length ** 2 * rows.length) / 2);
  const start = rows[from - 1]?.value ?? 0;
  const within = (change, end = to) =>
    rows.map((row, index) => (index >= from && index < end ? { ...row, ...change(row.value, index) } : row));
  if (name === 'hole') return rows.filter((_, index) => index < from || index >= to);
  if (name === 'junk')
    return within((_, index) => [{ value: '' }, { hasBadStamp: true }, { value: 'n/a' }][index % 3], from + 3);
  const [change, end] = {
    spike: [(value) => value + 900_000, from + 2],
    zeros: [() => 0],
    dropout: [(value) => Math.round(value * 0.6)],
    jitter: [(value) => value - 700, rows.length],
    stuck: [() => start],
    jump: [(value) => value + (length < 0.5 ? 9000 : 3e6), rows.length],
    restart: [(value) => value - start, rows.length],
    unit: [(value) => value * 1000, rows.length],
    lumps: [(_, index) => rows[index - (index % 4)].value],
  }[name];
  return within((value, index) => (typeof value === 'number' ? { value: change(value, index) } : {}), end);
}
