import { InputError } from '../../common/errors.js';
import type { FileOptions } from '../../schemas/config/files.js';
import type { HomeConfig } from '../../schemas/config/home.js';
import { statedCapacityW } from '../../schemas/config/panel.js';
import type { ColumnMapping, ImportMapping } from '../../schemas/imports/mapping.js';
import type { Reading } from '../../schemas/imports/request.js';
import { isLiveFile, LIVE_FORMAT } from '../live/file.js';
import { livePlan } from '../live/plan.js';
import { type DecimalMark, decimalMarkOf } from '../text/numbers.js';
import { withoutBlankNights } from './evidence/blank-nights.js';
import { type Decision, decide } from './evidence/decide.js';
import { evidentOrder } from './evidence/times.js';
import { type KnownFormat, packageFormats } from './known-formats.js';
import { type Clock, clockOf } from './layout/clock.js';
import { unfoldDayRows } from './layout/day-rows.js';
import { openSheet } from './layout/open.js';
import type { Sheet } from './layout/sheet.js';
import { type Table, tableOf } from './layout/table.js';
import { channelsOf, type MappedChannel } from './mapping/channels.js';
import { type Context, statedDrafts } from './mapping/context.js';
import { formatOf, mappingOfFormat } from './mapping/match.js';
import { layoutOf, type Series, splitCell } from './mapping/series.js';
import { withStateOfCharge } from './mapping/state-of-charge.js';
import { PRESETS } from './presets/index.js';
import type { Preset } from './presets/preset.js';
import { priceColumnsOf } from './prices/columns.js';
import { marketZoneOf, readPrices, type Tariffs } from './prices/plan.js';

/** All that is settled about a file before its rows are read. */
export interface Plan {
  format: string;
  table: Table;
  clock: Clock;
  channels: MappedChannel[];
  decimal: DecimalMark;
  /** The preset's mapping, overridden by the user's, plus what was inferred. Saved, it reads other files like this. */
  mapping: ImportMapping;
  reading: Reading;
  telemetry?: readonly number[] | undefined;
  warnings: string[];
}

export interface PlanOptions extends FileOptions {
  /** The package's, unless they are given. */
  formats?: readonly KnownFormat[] | undefined;
  /** How the file was read before. Nothing is then decided anew. */
  reading?: Reading | undefined;
  /** Its clock and its size are evidence. */
  home?: Pick<HomeConfig, 'timezone' | 'panels'> & Tariffs;
  isCheckOnly?: boolean;
}

/** Undefined for a file with no rows. Refuses one that cannot be understood, and says what would settle it. */
export async function planFile(
  bytes: Buffer,
  name: string,
  given: ImportMapping,
  { date_order, decimal, encoding, formats, reading, home, isCheckOnly = false }: PlanOptions,
): Promise<Plan | undefined> {
  if (reading?.format === LIVE_FORMAT || isLiveFile(bytes)) return livePlan(bytes, name);
  const open = async ({
    header_line,
    sheet,
    encoding: own = encoding,
  }: ImportMapping | KnownFormat = {}): Promise<Found> => {
    const settings = mergeMappings({ header_line, sheet, encoding: own }, given);
    return findTable(await openSheet(bytes, name, settings), settings, isCheckOnly);
  };
  const known = reading ? [] : (formats ?? (await packageFormats()));
  const found = (await openedAsDeclared(open, known)) ?? (await open(reading?.mapping));
  const { table, preset } = found;
  if (table.rows.length === 0) return undefined;
  const format = preset ? undefined : formatOf(table, known);
  const stated = mergeMappings(found.mapping, format && mappingOfFormat(table, format), given, reading?.mapping);
  const mapping = mergeMappings({ date_order, decimal }, stated);
  const clock = clockOf(table, mapping);
  if (clock.saysEnd) mapping.stamp ??= 'end';
  if (clock.saysUtc) mapping.timezone = 'UTC';
  const homeZone = home?.timezone ?? 'UTC';
  const shownOrder =
    reading || mapping.date_order ? undefined : evidentOrder(table, clock, mapping.timezone ?? homeZone);
  if (shownOrder) mapping.date_order = shownOrder;
  const opened = { table, clock, format, given, mapping, homeZone, arrayW: home && statedCapacityW(home.panels) };
  const formatName = reading?.format ?? preset?.name ?? format?.name ?? 'general';
  const prices = priceColumnsOf(opened);
  if (prices.length > 0) {
    const { columns, ...read } = readPrices(prices, opened, home);
    const settled = { stamp: mapping.stamp ?? 'start', date_order: shownOrder, columns };
    return {
      ...{ format: formatName, table, clock, ...read, warnings: [table.warning ?? []].flat() },
      mapping: mergeMappings(mapping, settled, { timezone: marketZoneOf(opened) }),
      reading: { format: formatName, mapping: mergeMappings(stated, settled) },
    };
  }
  const context = { ...opened, layout: layoutOf(table, clock, mapping) };
  const markOf = (series: Series[]): DecimalMark => decimalOf(series, context, preset);
  const decision = withStateOfCharge(context, (energy): Decision => {
    const complete = statedDrafts(energy);
    return complete ? { drafts: complete, warnings: [], endsIntervals: false } : decide(energy, markOf);
  });
  const { drafts, warnings, endsIntervals } = decision;
  if (decision.decimal) mapping.decimal = decision.decimal;
  mapping.stamp ??= endsIntervals ? 'end' : 'start';
  if (table.warning) warnings.push(table.warning);
  const channels = channelsOf(drafts, context, preset);
  const columns = drafts.map(({ series, ...column }): ColumnMapping => column);
  return {
    format: formatName,
    table,
    clock,
    channels: preset?.layOut ? channels : withoutBlankNights(channels, context),
    decimal: markOf(drafts.map(({ series }) => series)),
    mapping: { ...mapping, columns },
    reading: {
      format: formatName,
      mapping: mergeMappings(stated, {
        stamp: mapping.stamp,
        decimal: decision.decimal,
        date_order: shownOrder,
        columns,
      }),
    },
    telemetry: preset?.telemetry,
    warnings,
  };
}

/** Later mappings override earlier ones, key by key. Keys are sorted, because the result is hashed and compared. */
export function mergeMappings(...mappings: (ImportMapping | undefined)[]): ImportMapping {
  const entries = mappings.flatMap((mapping) => Object.entries(mapping ?? {}));
  return Object.fromEntries(entries.filter(([, value]) => value !== undefined).sort(([a], [b]) => +(a > b) - +(a < b)));
}

interface Found {
  table: Table;
  preset?: Preset;
  mapping?: ImportMapping;
}

/** A format that says where its table is can be recognised only once the file has been opened in that way. */
async function openedAsDeclared(
  open: (format: KnownFormat) => Promise<Found>,
  formats: readonly KnownFormat[],
): Promise<Found | undefined> {
  for (const format of formats.filter((one) => (one.header_line ?? one.sheet ?? one.encoding) !== undefined)) {
    const found = await open(format).catch((error) => {
      if (!(error instanceof InputError)) throw error;
    });
    if (found && formatOf(found.table, [format])) return found;
  }
  return undefined;
}

function findTable(sheet: Sheet, given: ImportMapping, isCheckOnly: boolean): Found {
  // Someone who numbers the columns of a headerless file means its own columns, whatever it looks like.
  const isNumbered = given.columns?.some(({ column }) => /^#?\d+$/.test(column));
  const isRemapped = given.columns || given.time || given.end_time || given.decimal;
  const extent = isCheckOnly ? 'start' : isRemapped ? 'rows' : 'rows-or-plain-log';
  let table: Table | undefined;
  for (const preset of isNumbered ? [] : PRESETS) table ??= preset.layOut?.(sheet, extent);
  table ??= tableOf(sheet, given);
  for (const preset of PRESETS) {
    const mapping = preset.mappingFor(table);
    if (mapping) return { table, preset, mapping };
  }
  const unfolded = unfoldDayRows(table);
  return unfolded ? { table: unfolded.table, mapping: { stamp: unfolded.stamp } } : { table };
}

function decimalOf(all: Series[], { table, mapping }: Context, preset: Preset | undefined): DecimalMark {
  if (preset?.layOut) return mapping.decimal ?? '.';
  const cells = all.flatMap((series) => series.rows.map((row) => splitCell(row.cells[series.column] ?? '').digits));
  return decimalMarkOf(cells, {
    name: table.name,
    delimiter: table.delimiter,
    decimal: mapping.decimal,
    flag: '--decimal',
  });
}
