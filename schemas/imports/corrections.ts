// What the user says about the readings of a file, as opposed to how to read it. It is kept with the file.
import { z } from 'zod';
import { isLocalDate, MINUTES_PER_DAY } from '../../common/dates.js';
import { UsageError } from '../../common/errors.js';

/** A date, or a date and a time such as `2024-06-08 14:30`, on the home's clock. */
const moment = z.string();
/** Without one, a correction holds for every column of the file. */
const column = z.string().optional();

const swap = z.strictObject({ column, at: moment });
export type Swap = z.infer<typeof swap>;

/** A date in `to` includes that day. */
const strike = z.strictObject({ column, from: moment, to: moment });
export type Strike = z.infer<typeof strike>;

/** `minutes` are added to the stamps of the span, which is open where it lacks an end. */
const shift = z.strictObject({ from: moment.optional(), to: moment.optional(), minutes: z.int() });
export type Shift = z.infer<typeof shift>;

const corrections = z.strictObject({
  prefer: z.boolean().optional(),
  swaps: z.array(swap).optional(),
  strikes: z.array(strike).optional(),
  shifts: z.array(shift).optional(),
});
export type Corrections = z.infer<typeof corrections>;

export const correctionChange = z.strictObject({ add: corrections, undo: corrections });
export type CorrectionChange = z.infer<typeof correctionChange>;

export interface CorrectionFlags {
  prefer?: boolean | undefined;
  unprefer?: boolean | undefined;
  swap?: string[] | undefined;
  unswap?: string[] | undefined;
  strike?: string[] | undefined;
  unstrike?: string[] | undefined;
  shift?: string[] | undefined;
  unshift?: string[] | undefined;
}

/** Undefined when none of the flags is given. */
export function changeOfFlags(flags: CorrectionFlags): CorrectionChange | undefined {
  if (flags.prefer && flags.unprefer) throw new UsageError('--prefer and --unprefer do not go together.');
  const correctionsOf = (prefix: '' | 'un'): Corrections => ({
    prefer: flags[`${prefix}prefer`],
    swaps: flags[`${prefix}swap`]?.map((text) => parseSwap(text, `--${prefix}swap`)),
    strikes: flags[`${prefix}strike`]?.map((text) => parseStrike(text, `--${prefix}strike`)),
    shifts: flags[`${prefix}shift`]?.map((text) => parseShift(text, `--${prefix}shift`)),
  });
  const change = { add: correctionsOf(''), undo: correctionsOf('un') };
  return [change.add, change.undo].some((part) => Object.values(part).some(Boolean)) ? change : undefined;
}

/** The result is the same in whatever order corrections were added. Undefined when none is left. */
export function changed(before: Corrections = {}, { add, undo }: CorrectionChange): Corrections | undefined {
  const merged = <Item>(
    textOf: (item: Item) => string,
    kept: Item[] = [],
    added: Item[] = [],
    undone: Item[] = [],
  ): Item[] => {
    const items = new Map(kept.map((item) => [textOf(item), item]));
    for (const item of undone) items.delete(textOf(item));
    for (const item of added) items.set(textOf(item), item);
    return [...items.keys()].sort().map((text) => items.get(text) as Item);
  };
  const swaps = merged(swapText, before.swaps, add.swaps, undo.swaps);
  const strikes = merged(strikeText, before.strikes, add.strikes, undo.strikes);
  const shifts = merged(shiftText, before.shifts, add.shifts, undo.shifts);
  const after = {
    ...((add.prefer || (before.prefer && !undo.prefer)) && { prefer: true }),
    ...(swaps.length > 0 && { swaps }),
    ...(strikes.length > 0 && { strikes }),
    ...(shifts.length > 0 && { shifts }),
  };
  return Object.keys(after).length > 0 ? after : undefined;
}

export function swapText({ column, at }: Swap): string {
  return column ? `${column}=${at}` : at;
}

export function strikeText({ column, from, to }: Strike): string {
  return swapText({ column, at: from === to ? from : `${from}..${to}` });
}

export function shiftText({ from = '', to = '', minutes }: Shift): string {
  const span = from === to ? from : `${from}..${to}`;
  return `${span && `${span}=`}${minutes > 0 ? '+' : ''}${minutes}`;
}

/** Each correction as the flag that makes it. */
export function flagsOf({ prefer, swaps = [], strikes = [], shifts = [] }: Corrections = {}): string[] {
  return [
    ...(prefer ? ['--prefer'] : []),
    ...swaps.map((one) => `--swap "${swapText(one)}"`),
    ...strikes.map((one) => `--strike "${strikeText(one)}"`),
    ...shifts.map((one) => `--shift "${shiftText(one)}"`),
  ];
}

export function isWholeDay(text: string): boolean {
  return isLocalDate(text);
}

function parseSwap(text: string, flag: string): Swap {
  const { when, ...column } = splitColumn(text);
  return { ...column, at: parseMoment(when, `${flag} '${text}'`) };
}

function parseStrike(text: string, flag: string): Strike {
  const { when, ...column } = splitColumn(text);
  const place = `${flag} '${text}'`;
  return {
    ...column,
    ...spanOf(
      when.split('..').map((part) => parseMoment(part, place)),
      place,
    ),
  };
}

function parseShift(text: string, flag: string): Shift {
  const place = `${flag} '${text}'`;
  const [, when = '', amount] = /^(?:([^=]*)=)?\s*([-+]?\d+)$/.exec(text.trim()) ?? [];
  const minutes = Number(amount);
  if (!minutes || Math.abs(minutes) > MINUTES_PER_DAY) {
    const examples = '+60, or 2024-03-31..2024-10-26=-60 for a span';
    throw new UsageError(`${place}: expected the minutes to add, from 1 to ${MINUTES_PER_DAY}, such as ${examples}.`);
  }
  const { from, to } = spanOf(
    when.split('..').map((part) => part.trim() && parseMoment(part, place)),
    place,
  );
  return { ...(from && { from }), ...(to && { to }), minutes };
}

function spanOf([from = '', to = from, ...others]: string[], place: string): { from: string; to: string } {
  if (others.length > 0) throw new UsageError(`${place}: expected one span, such as 2024-06-08..2024-06-10.`);
  if (to && from > (isWholeDay(to) ? `${to} 24:00` : to))
    throw new UsageError(`${place}: the span ends before it starts.`);
  return { from, to };
}

function splitColumn(text: string): { column?: string; when: string } {
  const equals = text.lastIndexOf('=');
  const name = text.slice(0, Math.max(0, equals)).trim();
  return { ...(name && { column: name }), when: text.slice(equals + 1) };
}

function parseMoment(text: string, place: string): string {
  const [, date = '', time] = /^(\S{10})(?:[ T]((?:[01]\d|2[0-3]):[0-5]\d))?$/.exec(text.trim()) ?? [];
  if (isLocalDate(date)) return time ? `${date} ${time}` : date;
  throw new UsageError(`${place}: expected a date such as 2024-06-08, or a time such as "2024-06-08 14:30".`);
}
