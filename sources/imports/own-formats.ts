// Turns the way in which one file was read into a format of the project, which reads the next export like it.
import { basename, join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { InputError, messageOf } from '../../common/errors.js';
import { LocalStorage } from '../../lake/storage/local.js';
import type { HomeConfig } from '../../schemas/config/home.js';
import { FORMATS_FOLDER, type ImportFormat, importFormat } from '../../schemas/imports/format.js';
import type { ColumnMapping, ImportMapping } from '../../schemas/imports/mapping.js';
import { headingKey } from '../text/csv.js';
import { digestOf } from '../text/digest.js';
import type { KnownFormat } from './known-formats.js';
import { readWholeFile } from './layout/files.js';
import type { Table } from './layout/table.js';
import { layoutOf } from './mapping/series.js';
import { type Plan, planFile } from './plan.js';

/** What holds for every export of a kind. A date, a device's name or a correction belongs to one file. */
const LASTING_KEYS = [
  ...['stamp', 'interval', 'on_change', 'max_power', 'serial_column', 'estimate_column', 'series'],
  ...['date_order', 'decimal', 'encoding', 'header_line', 'sheet'],
];
const DATE = /\d{4}[-/.]\d\d?(?:[-/.]\d\d?)?|\d\d?[-/.]\d\d?[-/.]\d{2,4}/g;
const LONGEST_NAME = 40;

type Rules = NonNullable<ImportFormat['columns']>;

export interface Example {
  path: string;
  plan: Plan;
  /** The flags and answers under which it was planned. */
  given: ImportMapping;
  /** Only files that are named like it are to match. */
  isByName?: boolean;
}

/** The file's name with `*` for its numbers, and for the suffix that a browser gives a second download. */
export function namePatternOf(path: string): string {
  return basename(path)
    .replace(/[-_ (]*\d[-\d_ .()]*(?=\D)(?<!\.)|(?=\.\w+$)/g, '*')
    .replace(/\*+/g, '*');
}

/** A format that is proved to read the example as its plan does. Undefined if no format can express that. */
export async function formatFrom(
  example: Example,
  home: HomeConfig,
  known: readonly KnownFormat[],
): Promise<KnownFormat | undefined> {
  const { path, plan, given } = example;
  const draft = draftOf(example, home, []);
  // A new answer for the same exports takes the place of the old one.
  const earlier = known.find(({ isOwn, signature }) => isOwn && isDeepStrictEqual(signature, draft.signature));
  const bytes = await readWholeFile(path);
  const flags = { date: given.date, device: given.device };
  // Columns that nobody spoke of are left open if possible: one that is empty today may hold energy next time.
  const unread = layoutOf(plan.table, plan.clock, plan.mapping)
    .series.filter(({ name }) => !plan.mapping.columns?.some(({ column }) => column === name))
    .map(({ name }) => ({ column: name, role: 'ignore' as const }));
  for (const ignored of [given.columns?.filter(({ role }) => role === 'ignore') ?? [], unread]) {
    const rules = draftOf(example, home, ignored).columns ?? [];
    const columns = [...rules, ...otherEntities(earlier, rules)];
    const parsed = importFormat.safeParse({ ...draft, name: earlier?.name ?? draft.name, columns });
    if (!parsed.success) return undefined;
    const format = { ...parsed.data, isOwn: true };
    const options = { ...home.files, home, formats: [format, ...known], isCheckOnly: true };
    const again = await planFile(bytes, path, withoutUndefined(flags), options).catch((error) => {
      if (!(error instanceof InputError)) throw error;
    });
    if (again?.format === format.name && isDeepStrictEqual(essenceOf(again), essenceOf(plan))) return format;
  }
  return undefined;
}

/** Returns the file's path in the project. */
export async function saveFormat(projectFolder: string, { isOwn, ...format }: KnownFormat): Promise<string> {
  const words = format.name.toLowerCase().match(/[\p{L}\p{N}]+/gu) ?? [];
  const file = join(FORMATS_FOLDER, `${[...words, digestOf(format.signature).slice(0, 6)].join('-')}.json`);
  const { name, source, signature, columns, ...rest } = format;
  const text = `${JSON.stringify({ name, source, signature, ...rest, columns }, null, 2)}\n`;
  // The write is atomic, since a worker may be reading the folder.
  await new LocalStorage().write(join(projectFolder, file), Buffer.from(text)).catch((error) => {
    throw new InputError(`Cannot write ${join(projectFolder, file)}: ${messageOf(error)}`);
  });
  return file;
}

/** Exports in a long layout have the same headings whatever entities they hold, so earlier answers for others stay. */
function otherEntities(earlier: KnownFormat | undefined, rules: Rules): Rules {
  const settled = [...(earlier?.signature.headings ?? []), ...rules.map(({ column }) => column)].map(String);
  return (
    earlier?.columns?.filter(({ column }) => !settled.includes(String(column)) && !/^#/.test(String(column))) ?? []
  );
}

function essenceOf({ channels, clock, decimal, table, mapping }: Plan): unknown {
  const read = channels.map(({ channel }) => JSON.stringify(channel)).sort();
  return [read, clock.columns, decimal, mapping.date_order, table.rows.length];
}

function withoutUndefined<T extends object>(value: T): T {
  return Object.fromEntries(Object.entries(value).filter(([, member]) => member !== undefined)) as T;
}

function draftOf({ path, plan, given, isByName }: Example, home: HomeConfig, ignored: ColumnMapping[]): ImportFormat {
  const { table } = plan;
  const { mapping } = plan.reading;
  const columns = [...(mapping.columns ?? []).filter(({ role }) => role !== 'ignore'), ...ignored];
  const names = [...table.headings, ...columns.map(({ column }) => column)];
  const patternOf = (name: string): string =>
    /^#?\d+$/.test(name) && !table.headings.includes(name) ? name.replace(/^#?/, '#') : textPattern(name, names);
  const headings = table.headings.filter(Boolean).map((heading) => textPattern(heading, names));
  const titles = lastingTitles(table).map((title) => textPattern(title, []));
  return withoutUndefined({
    ...Object.fromEntries(Object.entries(mapping).filter(([key]) => LASTING_KEYS.includes(key))),
    name: nameOf(plan),
    source: 'Answers given to sunlake import',
    signature: withoutUndefined({
      headings: headings.length > 0 ? headings : undefined,
      titles: titles.length > 0 ? titles : undefined,
      width: table.headings.length,
      file: isByName || headings.length === 0 ? namePatternOf(path) : undefined,
    }),
    timezone: mapping.timezone === home.timezone ? undefined : mapping.timezone,
    time: mapping.time?.map(patternOf),
    end_time: mapping.end_time?.map(patternOf),
    device_column: mapping.device_column && patternOf(mapping.device_column),
    entity_column: mapping.entity_column && patternOf(mapping.entity_column),
    value_column: mapping.value_column && patternOf(mapping.value_column),
    columns: columns.map(({ column, device, ...rule }) =>
      withoutUndefined({
        column: patternOf(column),
        ...rule,
        device: device === given.device ? undefined : device || undefined,
      }),
    ),
  });
}

/** Titles such as `Unit: Wh` tell apart exports with the same headings. One with a digit changes with the dates. */
function lastingTitles({ above, headings }: Table): string[] {
  const isHeading = (cells: string[]): boolean =>
    cells.every((cell) => headings.some((heading) => heading.includes(cell)));
  const titles = above.filter(({ cells }) => !isHeading(cells)).map(({ cells }) => cells.filter(Boolean).join());
  return titles.filter((title) => headingKey(title) && !/\d/.test(title));
}

/** Plain text with `*` for a date, unless that would confuse it with another name, as with `A+` and `A-`. */
function textPattern(text: string, others: readonly string[]): string {
  const undated = (name: string): string => name.replace(DATE, '*');
  const key = headingKey(undated(text));
  const hasTwin = others.some((other) => other !== text && headingKey(undated(other)) === key);
  if (key && !hasTwin && !/[*+]|^[#/]|-\W*$/.test(text)) return undated(text);
  return `/^${text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&')}$/`;
}

/** After the columns that it reads, since a file's name often says no more than its month. */
function nameOf({ channels }: Plan): string {
  const headings = new Set(channels.map(({ channel }) => channel.heading.replace(DATE, '').trim()));
  return [...`own: ${[...headings].join(', ')}`].slice(0, LONGEST_NAME).join('').trim();
}
