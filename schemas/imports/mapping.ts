import { z } from 'zod';
import { fileOptions } from '../config/files.js';
import { localDate, seriesName, timeZone } from '../fields.js';
import { PRICE, ROLES, type Role, STATE_OF_CHARGE } from '../flows.js';

export const KINDS = ['power', 'energy', 'daily', 'lifetime'] as const;
/** Only a state of charge and a price have the kind `level`, and only the first has the unit `%`. */
export type Kind = (typeof KINDS)[number] | 'level';

export const UNITS = ['W', 'kW', 'MW', 'Wh', 'kWh', 'MWh'] as const;
export type Unit = (typeof UNITS)[number] | '%';

/** In W for a unit of power, and in Wh for one of energy. */
export const UNIT_SIZES: Record<Unit, number> = { W: 1, kW: 1e3, MW: 1e6, Wh: 1, kWh: 1e3, MWh: 1e6, '%': 1 };

export function unitNamed(name: string): Unit | undefined {
  return UNITS.find((unit) => unit.toLowerCase() === name.toLowerCase());
}

export function isPowerUnit(unit: Unit): boolean {
  return !unit.endsWith('h');
}

/** A heading, or a column's number from 1. */
const columnName = z.string().min(1);

/** What is left out is taken from the heading. */
export const columnMapping = z.strictObject({
  column: columnName,
  /** `ignore` accounts for a column that is not wanted. */
  role: z.enum([...ROLES, STATE_OF_CHARGE, PRICE, 'ignore']).optional(),
  kind: z.enum([...KINDS, 'level']).optional(),
  unit: z.enum([...UNITS, '%']).optional(),
  negate: z.boolean().optional(),
  /** For a price, the name of its series. */
  device: z.string().optional(),
  /** A price is in this currency, or in hundredths of it, for one `unit` of energy. */
  currency: z
    .string()
    .regex(/^[A-Z]{3}$/, 'expected a code such as EUR')
    .optional(),
  cents: z.boolean().optional(),
  includes_tax: z.boolean().optional(),
  /** The heading of the lifetime counter that this one carries on, if it was renamed. */
  counter: z.string().optional(),
});
export type ColumnMapping = z.infer<typeof columnMapping>;

export const INTERVAL = /^(\d+) ?(s|m|min|h|d|month)$/;

/** The flags of `sunlake import` that say how to read a file, and the content of a saved mapping. */
export const importMapping = z.strictObject({
  time: z.array(columnName).optional(),
  end_time: z.array(columnName).optional(),
  date: localDate.optional(),
  timezone: timeZone.optional(),
  stamp: z.enum(['start', 'end']).optional(),
  interval: z
    .string()
    .refine((text) => Number(INTERVAL.exec(text)?.[1]) > 0, 'expected a length such as 30s, 15m, 1h, 1d or 1month')
    .optional(),
  /** A value is logged only when it changes, so power holds until the next. */
  on_change: z.boolean().optional(),
  columns: z.array(columnMapping).optional(),
  kind: z.enum(KINDS).optional(),
  unit: z.enum(UNITS).optional(),
  device: z.string().min(1).optional(),
  /** The name of a file's prices, in place of the one that its format gives. */
  series: seriesName.optional(),
  device_column: columnName.optional(),
  entity_column: columnName.optional(),
  value_column: columnName.optional(),
  /** Holds the meter's serial number. Where it changes, the meter was swapped. */
  serial_column: columnName.optional(),
  /** Says of each row whether it is an estimate. */
  estimate_column: columnName.optional(),
  max_power: z.number().positive().optional(),
  header_line: z.int().min(0).optional(),
  sheet: z.string().min(1).optional(),
  ...fileOptions.pick({ date_order: true, decimal: true, encoding: true }).shape,
});
export type ImportMapping = z.infer<typeof importMapping>;

/** What a file says about the origin of some readings. It decides which of two values for one time counts. */
export interface Provenance {
  /** The meter's serial number. */
  serial?: string | undefined;
  /** An actual reading replaces an estimate. */
  isEstimate?: boolean | undefined;
  /** When the readings were last revised, by the clock of whoever revised them. A later revision replaces an earlier. */
  revisedAtMs?: number | undefined;
}

/** One measured quantity of a file, with all that is needed to turn its values into energy. */
export interface Channel extends Provenance {
  heading: string;
  role: Role;
  kind: Kind;
  unit: Unit;
  negate: boolean;
  device: string;
  /** Lifetime counters of one name carry on from file to file. Two of different names may have different zeros. */
  counter: string;
  stamp: 'start' | 'end';
  /** A column whose rows differ in provenance is stored as several channels. This is the index of the first. */
  splitFrom?: number | undefined;
  isOnChange?: boolean | undefined;
  interval?: string | undefined;
  maxPowerW?: number | undefined;
  /** Only for a price, whose `device` is its series. */
  currency?: string | undefined;
  cents?: boolean | undefined;
  includesTax?: boolean | undefined;
}
