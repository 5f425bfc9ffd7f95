import { groupBy } from '../../../common/collections.js';
import { InputError } from '../../../common/errors.js';
import { type ImportMapping, UNIT_SIZES, unitNamed } from '../../../schemas/imports/mapping.js';
import { headingKey } from '../../text/csv.js';
import { LIMITS } from '../../text/limits.js';
import { type DecimalMark, parseNumber } from '../../text/numbers.js';
import type { Clock } from '../layout/clock.js';
import { columnIndex, describeColumns, indexOfName, type Row, type Table } from '../layout/table.js';
import { isOtherUnit, splitCell, unitColumnFor, unitColumnsOf } from '../layout/units.js';
import { Labels } from './labels.js';
import { meaningsIn } from './surroundings.js';
import { type Meaning, meaningOf } from './vocabulary.js';

/** A run of values that may be mapped: a column or, in a long table, the rows of one entity. */
export interface Series {
  /** What `--column` calls it. */
  name: string;
  column: number;
  rows: Row[];
  meaning: Meaning;
}

export interface Layout {
  series: Series[];
  /** In a long table each series has rows of its own. */
  entityColumn?: number | undefined;
  deviceColumn?: number | undefined;
}

const VALUE =
  /^(?:state|value|val|volume?|amount|quantity|reading|readvalue|usage|wert|menge|waarde|valeur|valore?)(?:[km]?wh?)?$/;
/** The numbers of Dutch gas meters, whose rows come in the same columns as the electricity meter's. */
const GAS_METER = /^G\d{16}$/;

export { splitCell };

/** In the file's order, and all in the unit of the series. */
export function numbersOf({ rows, column, meaning }: Series, mark: DecimalMark): number[] {
  return rows.flatMap(({ cells }) => {
    const { digits, unit } = splitCell(cells[column] ?? '');
    const value = parseNumber(digits, mark);
    if (value === undefined) return [];
    return unit && meaning.unit && unit !== meaning.unit
      ? (value * UNIT_SIZES[unit]) / UNIT_SIZES[meaning.unit]
      : value;
  });
}

export function hasNumbers({ rows, column }: Pick<Series, 'rows' | 'column'>): boolean {
  return rows.some(({ cells }) => parseNumber(splitCell(cells[column] ?? '').digits) !== undefined);
}

export function layoutOf(table: Table, clock: Clock, mapping: ImportMapping): Layout {
  const named = (name: string | undefined): number | undefined => (name ? columnIndex(table, name) : undefined);
  const unitColumns = unitColumnsOf(table.headings, table.rows);
  const free = [...table.headings.keys()].filter((at) => !clock.columns.includes(at) && !unitColumns.includes(at));
  const labels = new Labels(table, clock, free);
  const valueColumn =
    named(mapping.value_column) ?? free.find((column) => VALUE.test(headingKey(table.headings[column] ?? '')));
  const statedDevice = named(mapping.device_column);
  const needsRoles = valueColumn === undefined && namesOnlyColumns(table, mapping);
  const entityColumn =
    named(mapping.entity_column) ??
    labels.entityColumn(statedDevice, needsRoles) ??
    unitColumns.find((column) => unitColumns.length === 1 && kindsOfUnit(table.rows, column).size > 1);
  const deviceColumn = statedDevice ?? labels.deviceColumn(entityColumn);
  const columns = free.filter((column) => column !== entityColumn && column !== deviceColumn);
  const rows = withoutGasMeters(table.rows, deviceColumn);
  const meaningIn = meaningsIn(table, unitColumns);
  const seriesOf = (name: string, text: string, column: number, own: Row[]): Series => ({
    name,
    column,
    rows: own,
    meaning: meaningIn(text, column, own),
  });

  if (entityColumn === undefined) {
    const quantity = labels.soleQuantity(valueColumn);
    const series = columns.map((column) => {
      const name = nameOf(table, column);
      return seriesOf(name, column === quantity?.column ? `${quantity.name} ${name}` : name, column, rows);
    });
    return { deviceColumn, series };
  }
  const valueColumns = valueColumn === undefined ? labels.valueColumns(columns) : [valueColumn];
  if (valueColumns.length === 0) {
    throw new InputError(
      `${table.name}: say which column holds the values with --value-column.\n${describeColumns(table)}`,
    );
  }
  const series = [...rowsBy(table, rows, entityColumn)].flatMap(([entity, rowsOfEntity]) =>
    valueColumns.flatMap((column) => {
      const name = valueColumns.length > 1 ? `${entity} ${nameOf(table, column)}` : entity;
      const unitColumn = unitColumnFor(column, unitColumns) ?? -1;
      const kinds = kindsOfUnit(unitColumn === entityColumn ? rows : rowsOfEntity, unitColumn);
      const text = `${registerIn(table, entity) ?? `${entity} ${table.headings[column]}`}${isGasInTwoUnits(kinds, column) ? ' gas' : ''}`;
      if (kinds.size <= 1 || unitColumn === entityColumn) return [seriesOf(name, text, column, rowsOfEntity)];
      return [...kinds.values()].map((own) => seriesOf(`${name} (${own[0]?.cells[unitColumn]})`, text, column, own));
    }),
  );
  return { entityColumn, deviceColumn, series };
}

/** An Australian meter's registers are E for import, B for export, and K and Q for reactive energy, whatever heads them. */
function registerIn({ headings }: Table, entity: string): string | undefined {
  const [, letter] = /^([EBKQ])\d$/.exec(entity) ?? [];
  if (!letter || !headings.some((heading) => /^nmi$/i.test(heading))) return undefined;
  const unit = headings.map((heading) => meaningOf(heading).unit).find(Boolean) ?? '';
  return `${{ E: 'import', B: 'export' }[letter] ?? 'reactive'} ${entity} ${unit}`;
}

function withoutGasMeters(rows: Row[], deviceColumn: number | undefined): Row[] {
  return deviceColumn === undefined ? rows : rows.filter(({ cells }) => !GAS_METER.test(cells[deviceColumn] ?? ''));
}

/** Gas is often given both by volume and in kWh, and a cubic metre of it holds about 10 kWh. */
function isGasInTwoUnits(kinds: Map<string, Row[]>, column: number): boolean {
  const [volumes, energies] = [kinds.get('m³') ?? kinds.get('m3'), kinds.get('Wh')];
  const amountIn = (row: Row | undefined): number => parseNumber(row?.cells[column]?.replace(',', '.') ?? '') ?? 0;
  if (!volumes || volumes.length !== energies?.length) return false;
  const ratios = volumes.flatMap((row, at) => (amountIn(row) > 0 ? amountIn(energies[at]) / amountIn(row) : []));
  return ratios.filter((ratio) => ratio > 7 && ratio < 14).length >= ratios.length * 0.8;
}

/** Someone who names columns of the table, and no entity, takes it for a wide one. */
function namesOnlyColumns(table: Table, { columns }: ImportMapping): boolean {
  return (
    columns?.every(({ column }) => /^#?\d+$/.test(column) || indexOfName(table.headings, column).length > 0) ?? false
  );
}

/** Rows by whether their unit is one of power, of energy, or some other. Rows with no unit are left out. */
function kindsOfUnit(rows: Row[], unitColumn: number): Map<string, Row[]> {
  if (unitColumn < 0) return new Map();
  const kindOf = (cell: string): string => unitNamed(cell)?.replace(/^[kM]/, '') ?? (isOtherUnit(cell) ? cell : '');
  const kinds = new Map(
    [...new Set(rows.map(({ cells }) => cells[unitColumn] ?? ''))].map((cell) => [cell, kindOf(cell)]),
  );
  const groups = groupBy(rows, ({ cells }) => kinds.get(cells[unitColumn] ?? '') ?? '');
  groups.delete('');
  return groups;
}

export function rowsBy(table: Table, rows: Row[], column: number): Map<string, Row[]> {
  const groups = groupBy(rows, ({ cells }) => cells[column] ?? '');
  if (groups.size <= LIMITS.devicesInMessage) return groups;
  const problem = `has over ${LIMITS.devicesInMessage} different names in column ${column + 1}`;
  throw new InputError(`${table.name} ${problem}. Check --entity-column and --device-column.`);
}

/** The heading, or the number where that would not find the column again. */
export function nameOf({ headings }: Table, index: number): string {
  const heading = headings[index] ?? '';
  return heading && headings.indexOf(heading) === headings.lastIndexOf(heading) ? heading : `${index + 1}`;
}
