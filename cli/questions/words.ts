// What a question shows, in the words of someone who owns solar panels.
import { groupBy, sumOf } from '../../common/collections.js';
import { epochDayOf } from '../../common/dates.js';
import { counted } from '../../common/text.js';
import type { ImportSummary } from '../../ingest/imports/summary.js';
import { type Flow, isTwoWay, PRICE, type Role } from '../../schemas/flows.js';
import type { ColumnMapping, Kind } from '../../schemas/imports/mapping.js';
import type { Answer, ColumnQuestion } from '../../sources/imports/mapping/question.js';

export const ROLE_WORDS: Record<Role, string> = {
  solar: 'Made by the solar panels',
  'grid-import': 'Bought from the grid',
  'grid-export': 'Sent to the grid',
  home: 'All that the home uses, solar included',
  load: 'Used by one appliance',
  'battery-charge': 'Put into the battery',
  'battery-discharge': 'Taken from the battery',
  grid: 'The grid, both ways',
  battery: 'The battery, both ways',
  'battery-soc': 'How full the battery is',
  price: 'The price of electricity',
};

export const KIND_WORDS: Record<Kind, string> = {
  energy: 'the energy of each interval',
  power: 'the power at that time',
  daily: 'a total that starts from zero each day',
  lifetime: 'a meter reading that only grows',
  level: 'a percentage',
};

export const CHOICE_WORDS: Record<string, string> = {
  'day-first': 'The day comes first: 01/02 is 1 February',
  'month-first': 'The month comes first: 01/02 is 2 January',
  'year-first': 'The year comes first: 24-01-02 is 2 January 2024',
  '.': 'The point marks decimals: 1.234 is about one, and 1,234 is over a thousand',
  ',': 'The comma marks decimals: 1,234 is about one, and 1.234 is over a thousand',
};

const FLOW_WORDS: Record<Flow['name'], string> = {
  solar: ROLE_WORDS.solar,
  home: 'Used by the home',
  grid_import: ROLE_WORDS['grid-import'],
  grid_export: ROLE_WORDS['grid-export'],
  battery_charge: ROLE_WORDS['battery-charge'],
  battery_discharge: ROLE_WORDS['battery-discharge'],
  standby: 'Drawn by the idle inverter',
  load: ROLE_WORDS.load,
};

const BARS = '▁▂▃▄▅▆▇█';
const HOURS = '0:00        6:00        12:00       18:00';

export function signWords(role: Role, negate = false): string {
  const [supply, use] = role === 'grid' ? ['bought', 'sent'] : ['discharging', 'charging'];
  return `positive is ${negate ? use : supply}`;
}

export function answerWords(answer: Answer): string {
  const { role, kind, unit, currency, cents } = answer[0] ?? {};
  if (role === PRICE) return `${ROLE_WORDS.price}, in ${cents ? 'hundredths of ' : ''}${currency} per ${unit}`;
  const roleWords = ({ role = 'ignore', device, negate }: ColumnMapping): string => {
    if (role === 'ignore') return 'Leave this column out';
    const details = [device, isTwoWay(role) ? signWords(role, negate) : negate && 'sign reversed'].filter(Boolean);
    return ROLE_WORDS[role] + (details.length > 0 ? ` (${details.join(', ')})` : '');
  };
  return answer.map(roleWords).join(' + ') + (kind ? `: ${KIND_WORDS[kind]}, in ${unit}` : '');
}

export function columnLines({ doubt, samples, dailyShape }: ColumnQuestion): string[] {
  return [
    ...(doubt ? [`${doubt.charAt(0).toUpperCase()}${doubt.slice(1)}.`] : []),
    `Some values:   ${samples.join('   ') || 'none but zero'}`,
    ...(dailyShape ? shapeLines(dailyShape) : []),
  ];
}

function shapeLines(hours: number[]): string[] {
  const known = hours.filter(Number.isFinite);
  const [lowest, highest] = [Math.min(0, ...known), Math.max(0, ...known)];
  const bar = (value: number): string =>
    BARS[Math.round(((value - lowest) / (highest - lowest || 1)) * (BARS.length - 1))] ?? ' ';
  const range = `${Number(lowest.toPrecision(3))} to ${Number(highest.toPrecision(3))}`;
  return [
    `A usual day:   ${hours.map((value) => bar(value).repeat(2)).join('')}  ${range}`,
    `${' '.repeat(15)}${HOURS}`,
  ];
}

/** Each flow's energy, and its mean for a day, which an owner can check against a bill or an app. */
export function totalLines({ totals, warnings, prices }: ImportSummary): string[] {
  if (prices?.length) return [...prices, ...warnings];
  const dates = totals.flatMap((total) => [total.first_date, total.last_date]).sort();
  const [first, last] = [dates[0], dates.at(-1)];
  if (!first || !last) return ['No energy at all.', ...warnings];
  const days = epochDayOf(last) - epochDayOf(first) + 1;
  const kwh = (value: number): string =>
    `${value.toLocaleString('en-US', { maximumFractionDigits: value < 1 ? 4 : 1 })} kWh`;
  const byFlow = groupBy(totals, ({ flow, device }) => {
    const words = Reflect.get(FLOW_WORDS, flow.replaceAll('-', '_')) ?? flow;
    return device ? `${words} (${device})` : words;
  });
  const width = Math.max(...[...byFlow.keys()].map((words) => words.length));
  const lines = [...byFlow].map(([words, parts]) => {
    const total = sumOf(parts, (part) => part.energy_kwh ?? 0);
    return `${words.padEnd(width)}  ${kwh(total).padStart(12)}  ${kwh(total / days).padStart(10)} a day`;
  });
  return [`${first} to ${last}, ${counted(days, 'day')}`, ...lines, ...warnings];
}
