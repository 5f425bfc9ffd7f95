// The messages of a log differ in little but their stamp and their numbers. So one is parsed in full, and is then the
// template that the next lines are compared with.
import { batteryIdOf, LONGEST_NAME } from '../solarx/battery-names.js';
import { LIMITS } from '../text/limits.js';
import type { Labels, PlainLines } from './rows.js';

/** A place in a template that holds the stamp, or a number. A number that is read has a row and a column. */
export type Hole = 'stamp' | 'unread' | { row: number; column: number };

export interface Template {
  /** The text before each hole, and after the last. */
  texts: string[];
  holes: Hole[];
  /** The rows that a line gives. The list is empty for a line of one row with no labels. */
  labels: Labels[];
}

/** A value that is neither an object nor a list, or the opening of one. */
interface Value {
  path: string[];
  text: string;
  start: number;
}

const TOKEN = /"[^"]*"|[{}[\]]|[^\s"{}[\]:,]+/g;
const IS_CHARGING: Record<string, number> = { 0: 0, '0.0': 0, false: 0, 1: 1, '1.0': 1, true: 1 };

/** Undefined unless the line is strict JSON with no escapes and no repeated keys, and has all that its log needs. */
export function templateOf(line: string, { kind, numbers }: PlainLines): Template | undefined {
  const values = valuesOf(line);
  const byPath = new Map(values.map((value) => [value.path.join('\n'), value]));
  if (values.length === 0 || byPath.size < values.length) return undefined;
  const valueAt = (...path: string[]): Value | undefined => byPath.get(path.join('\n'));
  const stamp = valueAt('time_stamp');
  if (!stamp?.text.startsWith('"')) return undefined;

  const batteries = values.filter(({ path }) => path.length === 2 && path[0] === 'batteries');
  const hasBatteries = valueAt('batteries')?.text === '{' && batteries.length > 0;
  if (kind === 'battery-log' && !(hasBatteries && batteries.length <= LIMITS.devicesInMessage)) return undefined;
  const holders = kind === 'battery-log' ? batteries.map(({ path }) => path) : [[]];
  const roles = new Map<Value, Hole | 'label'>([[stamp, 'stamp']]);
  const labels: Labels[] = [];
  for (const [row, holder] of holders.entries()) {
    for (const [column, { name }] of numbers.entries()) {
      const value = valueAt(...holder, name);
      if (!value || !isNumber(value)) return undefined;
      roles.set(value, { row, column });
    }
    if (kind !== 'battery-log') continue;
    const [charging, status] = [valueAt(...holder, 'is_charging'), valueAt(...holder, 'status')];
    const found = charging && status && batteryLabels(holder[1] ?? '', charging.text, status.text);
    if (!found) return undefined;
    roles.set(charging, 'label');
    labels.push(found);
  }

  const template: Template = { texts: [], holes: [], labels };
  let end = 0;
  for (const value of values) {
    const hole = roles.get(value) ?? (isNumber(value) ? 'unread' : 'label');
    if (hole === 'label') continue;
    const quotes = hole === 'stamp' ? 1 : 0;
    template.texts.push(line.slice(end, value.start + quotes));
    template.holes.push(hole);
    end = value.start + value.text.length - quotes;
  }
  template.texts.push(line.slice(end));
  return template;
}

function isNumber({ text }: Value): boolean {
  return /^[-\d]/.test(text);
}

/** Empty for a line that is not a plain object. The items of a list have their places as keys. */
function valuesOf(line: string): Value[] {
  try {
    JSON.parse(line);
  } catch {
    return [];
  }
  if (!line.startsWith('{') || line.includes('\\')) return [];
  const values: Value[] = [];
  const open: Value[] = [];
  let key: string | undefined;
  for (const { 0: text, index: start } of line.matchAll(TOKEN)) {
    const holder = open.at(-1);
    if (text === '}' || text === ']') open.pop();
    else if (holder?.text === '{' && key === undefined) key = text.slice(1, -1);
    else {
      const value = { path: holder ? [...holder.path, key ?? String(start)] : [], text, start };
      key = undefined;
      if (holder) values.push(value);
      if (text === '{' || text === '[') open.push(value);
      if (open.length > LIMITS.jsonDepth) return [];
    }
  }
  return values;
}

function batteryLabels(name: string, charging: string, quotedStatus: string): Labels | undefined {
  const [is_charging, status] = [IS_CHARGING[charging], quotedStatus.slice(1, -1)];
  const fits = (text: string): boolean => text !== '' && Buffer.byteLength(text) <= LONGEST_NAME;
  if (is_charging === undefined || !quotedStatus.startsWith('"') || !fits(name) || !fits(status)) return undefined;
  return { battery_name: name, battery_id: batteryIdOf(name), is_charging, status };
}
