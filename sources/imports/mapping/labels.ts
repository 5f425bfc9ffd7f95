import { headingKey } from '../../text/csv.js';
import type { Clock } from '../layout/clock.js';
import { isNumber } from '../layout/sheet.js';
import type { Table } from '../layout/table.js';
import { splitCell } from '../layout/units.js';
import { meaningOf } from './vocabulary.js';

const ENTITY =
  /^(?:entity(?:id)?|statisticid|register|metric|channel|variable|measurement|sensor|direction|readtype|type|series)$/;
const DEVICE =
  /^(?:(?:inverter|device|meter|source|panel|plant|wechselrichter)(?:id|name|sn|key|number|nummer|no|serial)?|sn|serial\w*|nmi|meterserialnumber)$/;
const NAMING = /^(?:series|entity(?:id)?|statisticid|sensor|sourcekey|sn|serial\w*|(?:inverter|device)(?:id|name|sn))$/;
/** Columns that qualify a row. Two rows that differ only in these are two versions of one reading. */
const QUALIFIER = /status|quality|kvalitet|estim|valid|flag|notes?$|comment|descr|weather/;
/** A meter's name for a register, such as `1.8.0` or `1-0:2.8.1`. */
const OBIS_CODE = /^(?:1-\d:)?\d\.(?:8|2?9)\.\d$/;
const MOST_ROWS_REPEATED_BY_CLOCKS = 120;
const ROWS_SAMPLED = 200;

/** Finds the columns that say what each row measures, and which device measured it. */
export class Labels {
  private readonly keys: string[];
  private readonly namesByColumn = new Map<number, string[]>();
  private stamps: string[] | undefined;

  /** `columns` are those that hold neither times nor units. */
  constructor(
    private readonly table: Table,
    private readonly clock: Clock,
    private readonly columns: number[],
  ) {
    this.keys = table.headings.map(headingKey);
  }

  /** A column of names that give roles, or that its heading calls entities, or else any that tells rows apart. */
  entityColumn(deviceColumn: number | undefined, needsRoles: boolean): number | undefined {
    const worded = this.worded().filter((column) => column !== deviceColumn && !DEVICE.test(this.keys[column] ?? ''));
    const labels = worded.filter((column) => this.tellsRowsApart(column) || this.namesUnlikeThings(column));
    const rolesIn = (column: number): number =>
      new Set(this.namesIn(column).flatMap((name) => meaningOf(name).role ?? [])).size;
    const [best] = labels.filter(rolesIn).sort((one, other) => rolesIn(other) - rolesIn(one));
    if (best !== undefined || needsRoles) return best;
    const headed = labels.find((column) => ENTITY.test(this.keys[column] ?? ''));
    const hasDevices = deviceColumn !== undefined || this.headedDevice() !== undefined;
    return headed ?? (hasDevices ? undefined : labels[0]);
  }

  /** Where the rows of one entity still share stamps, whatever tells them apart names a device. */
  deviceColumn(entityColumn: number | undefined): number | undefined {
    const headed = this.headedDevice(entityColumn);
    if (headed !== undefined || entityColumn === undefined) return headed;
    const others = this.worded().filter((column) => column !== entityColumn);
    return others.find(
      (column) => this.isFew(column) && this.countWith(entityColumn, column) > this.countWith(entityColumn) * 1.05,
    );
  }

  /** A name that every row has, such as `Active Import (kW)`, and that says what the one column of values holds. */
  soleQuantity(valueColumn: number | undefined): { name: string; column: number } | undefined {
    const names = this.worded()
      .filter(
        (column) =>
          !DEVICE.test(this.keys[column] ?? '') && /type|regist|direct|metric|quant|gen/.test(this.keys[column] ?? ''),
      )
      .filter((column) => this.namesIn(column).length === 1)
      .flatMap((column) => this.namesIn(column));
    const name = names.find((name) => meaningOf(name).role ?? meaningOf(name).isOther);
    const [column, another] = name && valueColumn === undefined ? this.valueColumns(this.columns) : [valueColumn];
    if (!name || column === undefined || another !== undefined) return undefined;
    return meaningOf(name).isOther || !meaningOf(this.table.headings[column] ?? '').role ? { name, column } : undefined;
  }

  /** Those with numbers, apart from ids, prices and the like. */
  valueColumns(columns: number[]): number[] {
    const numeric = columns.filter((column) => this.table.rows.some(({ cells }) => isValue(cells[column] ?? '')));
    const isId = (column: number): boolean =>
      this.sampleOf(column).every((cell) => /^\d{5,}$/.test(cell)) && this.namesIn(column).length <= 8;
    const isFlag = (column: number): boolean =>
      this.namesIn(column).length <= 8 && this.sampleOf(column).some((cell) => /^(?:true|false|yes|no)$/i.test(cell));
    const likely = numeric.filter(
      (column) => !isId(column) && !isFlag(column) && !meaningOf(this.table.headings[column] ?? '').isOther,
    );
    return likely.length > 0 && numeric.length > 1 ? likely : numeric;
  }

  private headedDevice(entityColumn?: number): number | undefined {
    return this.columns.find(
      (column) => column !== entityColumn && DEVICE.test(this.keys[column] ?? '') && this.tellsRowsApart(column),
    );
  }

  private worded(): number[] {
    return this.columns.filter((column) => {
      const sample = this.sampleOf(column);
      return (
        !QUALIFIER.test(this.keys[column] ?? '') &&
        sample.every(
          (cell) =>
            (/\p{L}/u.test(cell) || OBIS_CODE.test(cell)) && !isValue(cell) && !/^(?:nan|n\/?a|null)$/i.test(cell),
        )
      );
    });
  }

  private sampleOf(column: number): string[] {
    return this.table.rows
      .slice(0, ROWS_SAMPLED)
      .flatMap(({ cells, problem }) => (problem ? [] : (cells[column] ?? '')));
  }

  private namesIn(column: number): string[] {
    const names = this.namesByColumn.get(column) ?? [
      ...new Set(this.table.rows.map(({ cells }) => cells[column] ?? '')),
    ];
    this.namesByColumn.set(column, names);
    return names;
  }

  private isFew(column: number): boolean {
    const { length } = this.namesIn(column);
    return length >= 2 && length <= Math.max(8, this.table.rows.length / 2);
  }

  /** Entities that log on their own share no stamps, and are known by their heading. */
  private tellsRowsApart(column: number): boolean {
    if (!this.isFew(column)) return false;
    if (NAMING.test(this.keys[column] ?? '')) return true;
    const [stamps, pairs] = [this.countWith(), this.countWith(column)];
    const explainsRepeats =
      pairs - stamps > Math.max(MOST_ROWS_REPEATED_BY_CLOCKS, (this.table.rows.length - stamps) * 0.9);
    return pairs > stamps * 1.2 || explainsRepeats;
  }

  /** Import and export, or gas and electricity, are never one series, even when no stamp has both. */
  private namesUnlikeThings(column: number): boolean {
    if (!this.isFew(column) || /mode|state|work/.test(this.keys[column] ?? '')) return false;
    if (this.valueColumns(this.columns).length > 1) return false;
    const meanings = this.namesIn(column).map(meaningOf);
    const roles = new Set(meanings.flatMap(({ role, isOther }) => (isOther ? [] : (role ?? []))));
    return roles.size > 1 || new Set(meanings.map(({ isOther }) => isOther)).size > 1;
  }

  /** How many rows differ in their stamp or in these columns. */
  private countWith(...columns: number[]): number {
    this.stamps ??= this.table.rows.map((row) => this.clock.stampOf(row) + (this.clock.elapsedMinutesOf?.(row) ?? ''));
    const { stamps } = this;
    return new Set(this.table.rows.map(({ cells }, at) => `${stamps[at]} ${columns.map((column) => cells[column])}`))
      .size;
  }
}

function isValue(cell: string): boolean {
  return isNumber(splitCell(cell).digits);
}
