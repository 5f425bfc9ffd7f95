// Lays out a JSON or XML document as tables. A record is an item of a list that has a stamp, and its paths are headings.
import { InputError } from '../../../common/errors.js';
import { LIMITS } from '../../text/limits.js';
import { type Branch, isBranch, type Tree } from '../../text/tree.js';
import { stampFormOf } from '../../time/stamp-text.js';
import { type Block, isNumber, type Sheet } from './sheet.js';

/** Values by their paths, such as `solar.power`. */
type Fields = Map<string, string>;

interface List {
  /** The last is the list's own key. */
  path: string[];
  items: Tree[];
  /** The unit that is written beside the list. */
  unit: Tree | undefined;
}

interface Records extends Omit<List, 'items'> {
  records: Fields[];
}

const ITEMS_SAMPLED = 5;
/** Keys that say nothing of what a list holds. */
const PLAIN_KEY = /^(?:data|values?|points|items|records|readings|results?|series)$/i;
/** Prices come as a list for each day, and those are one series. */
const DAY_OF_PRICES = /(?<=price\w*)\.(?:today|tomorrow)$/i;

/**
 * Values outside every list become title rows. Those of the items that enclose a record, such as the type of its
 * meter, become further columns.
 */
export function documentSheet(document: Tree, name: string): Sheet {
  let laidOut: { blocks: Block[]; texts: string[][] } | undefined;
  const layOut = (): NonNullable<typeof laidOut> => {
    laidOut ??= blocksOf(document, name);
    return laidOut;
  };
  const lineText = (line: number): string => layOut().texts[line - 1]?.join(',') ?? '';
  return { name, delimiter: ',', document, rows: () => [], blocks: () => layOut().blocks, lineText };
}

/** A record's `line` is its number in the document. */
function blocksOf(document: Tree, name: string): { blocks: Block[]; texts: string[][] } {
  const found = new Map<string, Records>();
  const gather = ({ path, items, unit }: List, enclosing: Fields): void => {
    const listKey = path.join('.').replace(DAY_OF_PRICES, '');
    const own = found.get(listKey) ?? { path, unit, records: [] };
    for (const item of items) {
      const { fields, lists } = partsOf(item, path);
      const isRecord = lists.length === 0 && [...fields.values()].some(stampFormOf);
      for (const [key, value] of enclosing) fields.set(fields.has(key) ? `outer.${key}` : key, value);
      // An item with no stamp among records is one of them, and is rejected. Among lists of records it is an empty one.
      if (isRecord || (lists.length === 0 && own.records.length > 0)) own.records.push(fields);
      for (const list of lists) gather(list, fields);
    }
    if (own.records.length > 0) found.set(listKey, own);
  };
  const { fields: titles, lists } = partsOf(document, []);
  for (const list of lists) gather(list, new Map());
  const measured = [...found.values()].filter(({ records }) => records.some(hasReading));
  if (measured.length === 0) {
    throw new InputError(`${name} has no list of records with a time and a number. Check that it is an export.`);
  }
  const texts: string[][] = [];
  const blocks = measured.map(({ path, unit, records }): Block => {
    const keys = new Set<string>();
    for (const record of records) for (const key of record.keys()) keys.add(key);
    if (keys.size > LIMITS.columns) throw new InputError(`${name} has over ${LIMITS.columns} columns.`);
    const rows = records.map((record) => {
      const cells = [...keys].map((key) => record.get(key) ?? '');
      return { line: texts.push(cells), cells };
    });
    const label = path.findLast((key) => !PLAIN_KEY.test(key)) ?? path.join('.');
    const headings = [...keys].map((key, column) => {
      if (measured.length === 1 || stampFormOf(rows[0]?.cells[column] ?? '')) return key;
      return `${label}.${key}${typeof unit === 'string' ? ` (${unit})` : ''}`;
    });
    const above = [...[...titles].slice(0, LIMITS.linesAboveHeader), headings].map((cells) => ({ line: 0, cells }));
    return { label, above, headings, rows };
  });
  return { blocks, texts };
}

function hasReading(record: Fields): boolean {
  return [...record.values()].some((value) => isNumber(value) && !stampFormOf(value));
}

/** Separates the lists of records in a tree from its other values. `path` leads to the tree. */
function partsOf(tree: Tree, path: string[]): { fields: Fields; lists: List[] } {
  const [fields, lists]: [Fields, List[]] = [new Map(), []];
  const visit = (value: Tree | undefined, keys: string[], parent?: Branch): void => {
    if (typeof value !== 'object' || value === null) {
      fields.set(keys.join('.') || 'value', String(value ?? '').trim());
      return;
    }
    const items = itemsOf(value, parent);
    if (items) lists.push({ path: [...path, ...keys], items, unit: (isBranch(value) && value.unit) || parent?.unit });
    if (Array.isArray(value)) {
      if (!items) for (const [index, item] of value.entries()) visit(item, [...keys, `${index + 1}`]);
      return;
    }
    for (const [key, child] of Object.entries(value)) {
      if (!items || !(Array.isArray(child) || stampFormOf(key))) visit(child, [...keys, key], value);
    }
  };
  visit(tree, []);
  return { fields, lists };
}

/** Records come as an array, as an object whose keys are stamps, or as an array for each column. */
function itemsOf(value: Tree[] | Branch, parent: Branch | undefined): Tree[] | undefined {
  if (Array.isArray(value)) {
    if (!value.some((item) => typeof item === 'object' && hasStamp(item))) return undefined;
    const [first] = value;
    const names = Array.isArray(first) && Object.values(parent ?? {}).find((list) => isNames(list, first.length));
    if (!Array.isArray(names)) return value;
    return value.map((row) => Object.fromEntries(names.map((key, at) => [key, Array.isArray(row) ? row[at] : null])));
  }
  const entries = Object.entries(value);
  const stamped = entries.filter(([key]) => /\d/.test(key) && stampFormOf(key));
  if (stamped.length > entries.length / 2) {
    return stamped.map(([time, item = null]) => ({ time, ...(isBranch(item) ? item : { value: item }) }));
  }
  const columns = entries.filter((entry): entry is [string, Tree[]] => Array.isArray(entry[1]));
  const [, stamps] = columns.find(([, [first]]) => typeof first !== 'object' && hasStamp(first)) ?? [];
  const alike = columns.filter(([, column]) => column.length === stamps?.length);
  if (alike.length < 2) return undefined;
  return stamps?.map((_, at) => Object.fromEntries(alike.map(([key, column]) => [key, column[at]])));
}

function isNames(list: Tree | undefined, count: number): boolean {
  return Array.isArray(list) && list.length === count && list.every((name) => typeof name === 'string');
}

function hasStamp(tree: Tree | undefined): boolean {
  if (typeof tree !== 'object' || tree === null) return stampFormOf(String(tree ?? '')) !== undefined;
  if (Array.isArray(tree)) return tree.slice(0, ITEMS_SAMPLED).some(hasStamp);
  return Object.entries(tree).some(([key, child]) => hasStamp(key) || hasStamp(child));
}
