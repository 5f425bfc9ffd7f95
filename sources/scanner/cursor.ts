import { VALID_TIMES } from '../time/grammar.js';

/** A cursor may look this far beyond the line feed that ends its text. */
export const PADDING_BYTES = 64;

/** Not the one in `text/encoding.ts`, which would make every thread load the code pages. */
export const LINE_FEED = 0x0a;
const PLUS = 0x2b;
const COMMA = 0x2c;
const MINUS = 0x2d;
const POINT = 0x2e;
const ZERO = 0x30;
const COLON = 0x3a;
const UPPER_E = 0x45;
const UPPER_Z = 0x5a;
const LOWER_E = 0x65;
const CLOSING_BRACE = 0x7d;
const MINUTE = /^\d{4}-\d\d-\d\d[ T]\d\d:\d\d$/;
const LONGEST_NUMBER_BYTES = 40;

/** Up to 10²², every power of ten is exact as a double. */
const POWERS = Float64Array.from({ length: 23 }, (_, exponent) => Number(`1e${exponent}`));
const INVERSES = POWERS.map((power) => 1 / power);
/** Cuts a double into two halves of 26 bits, whose products are exact (Dekker, 1971). */
const SPLITTER = 2 ** 27 + 1;
const POWER_HALVES = POWERS.map((power) => SPLITTER * power - (SPLITTER * power - power));
/** Below this, a whole number stays exact when four more digits are added. */
const ROOM_FOR_FOUR_DIGITS = 9e11;

/**
 * Reads plain stamps and numbers out of bytes, exactly as DuckDB does. Each method takes a position and returns the
 * next, or -1 for anything that is not plain. The value is left in a field, so that nothing is allocated.
 */
export class ByteCursor {
  readonly view: DataView;
  /** The last number, or the last stamp in microseconds since 1970: in UTC if it had an offset, else on its own clock. */
  value = 0.5;
  hasMetOffset = false;
  hasMetLocalTime = false;
  /** The last stamp's sixteen bytes up to the minute, as two doubles, which compare at once. */
  private minuteHead = Number.NaN;
  private minuteTail = Number.NaN;
  private minuteUs = Number.NaN;

  constructor(readonly bytes: Buffer) {
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  /** `2013-01-01 01:01:00`, perhaps with `T`, a fraction, and `Z` or `+01:00`. */
  stamp(start: number): number {
    const { bytes, view } = this;
    const isSameMinute =
      view.getFloat64(start + 8, true) === this.minuteTail && view.getFloat64(start, true) === this.minuteHead;
    if (!isSameMinute && !this.readMinute(start)) return -1;
    const tens = (bytes[start + 17] as number) - ZERO;
    const ones = (bytes[start + 18] as number) - ZERO;
    if (bytes[start + 16] !== COLON || tens >>> 0 > 5 || ones >>> 0 > 9) return -1;
    let us = (tens * 10 + ones) * 1_000_000;
    let at = start + 19;
    let byte = bytes[at] as number;
    if (byte === POINT) {
      let fraction = 0;
      for (byte = bytes[++at] as number; (byte - ZERO) >>> 0 <= 9; byte = bytes[++at] as number) {
        if (at < start + 26) fraction = fraction * 10 + byte - ZERO;
      }
      if (at === start + 20 || at > start + 29) return -1;
      us += at < start + 26 ? fraction * (POWERS[start + 26 - at] as number) : fraction;
    }
    this.value = this.minuteUs + us;
    if (byte === UPPER_Z || byte === PLUS || byte === MINUS) return this.offset(at);
    this.hasMetLocalTime = true;
    return at;
  }

  /** As `stamp`, and also one that ends at its minute. */
  stampOrMinute(start: number): number {
    const byte = this.bytes[start + 16];
    if (byte === COLON) return this.stamp(start);
    if (!this.readMinute(start)) return -1;
    this.value = this.minuteUs;
    if (byte === UPPER_Z || byte === PLUS || byte === MINUS) return this.offset(start + 16);
    this.hasMetLocalTime = true;
    return start + 16;
  }

  /** A number as JSON writes it, rounded to the nearest double. */
  number(start: number): number {
    const { bytes, view } = this;
    const first = bytes[start] === MINUS ? start + 1 : start;
    let at = first;
    let digit = (bytes[at] as number) - ZERO;
    // The digits that fit a double exactly, and then the others. Each has a count of those behind the point.
    let head = 0;
    let headPlaces = 0;
    let tail = 0;
    let tailPlaces = 0;
    for (; digit >>> 0 <= 9; digit = (bytes[++at] as number) - ZERO) head = head * 10 + digit;
    if (at === first || (at > first + 1 && bytes[first] === ZERO)) return -1;
    if (digit === POINT - ZERO) {
      const point = ++at;
      while (head < ROOM_FOR_FOUR_DIGITS) {
        const four = (view.getInt32(at, true) - 0x30303030) | 0;
        if (((four + 0x76767676) | four) & 0x80808080) break;
        const pairs = (Math.imul(four, 10) + (four >>> 8)) & 0x00ff00ff;
        head = head * 10_000 + ((pairs & 0xff) * 100 + (pairs >>> 16));
        at += 4;
      }
      digit = (bytes[at] as number) - ZERO;
      if (head < ROOM_FOR_FOUR_DIGITS) {
        for (; digit >>> 0 <= 9; digit = (bytes[++at] as number) - ZERO) head = head * 10 + digit;
      }
      headPlaces = at - point;
      for (; digit >>> 0 <= 9; digit = (bytes[++at] as number) - ZERO) tail = (Math.imul(tail, 10) + digit) | 0;
      tailPlaces = at - point - headPlaces;
      if (at === point) return -1;
    }
    if (digit === LOWER_E - ZERO || digit === UPPER_E - ZERO) {
      const sign = bytes[++at];
      if (sign === MINUS || sign === PLUS) at++;
      const from = at;
      let exponent = 0;
      while (((bytes[at] as number) - ZERO) >>> 0 <= 9 && at < from + 2) {
        exponent = exponent * 10 + (bytes[at++] as number) - ZERO;
      }
      if (at === from) return -1;
      headPlaces += sign === MINUS ? exponent : -exponent;
    }
    let value = Number.NaN;
    if (headPlaces >>> 0 < POWERS.length && tailPlaces <= 9 && head < Number.MAX_SAFE_INTEGER) {
      // Both are exact, so one division rounds correctly.
      if (tail === 0) value = head / (POWERS[headPlaces] as number);
      else value = quotient(head, tail * (INVERSES[tailPlaces] as number), headPlaces);
    }
    if (Number.isNaN(value)) return this.rareNumber(start, at);
    this.value = first > start ? -value : value;
    return at;
  }

  /** As `number`, where the value is not wanted. It is quicker for whole numbers. */
  skipNumber(start: number): number {
    const { bytes } = this;
    let at = start + 1;
    const first = (bytes[start] as number) - ZERO;
    if (first > 0) while (((bytes[at] as number) - ZERO) >>> 0 <= 9) at++;
    const isWhole = first >>> 0 <= 9 && at < start + 16 && (bytes[at] === COMMA || bytes[at] === CLOSING_BRACE);
    return isWhole ? at : this.number(start);
  }

  private rareNumber(start: number, end: number): number {
    if (end - start > LONGEST_NUMBER_BYTES) return -1;
    this.value = Number(this.bytes.toString('latin1', start, end));
    return end;
  }

  private readMinute(start: number): boolean {
    const text = this.bytes.toString('latin1', start, start + 16);
    const ms = MINUTE.test(text) ? Date.parse(`${text.slice(0, 10)}T${text.slice(11)}Z`) : Number.NaN;
    // `Date` takes 30 February and 24:00 for times of a later day.
    if (!(ms >= VALID_TIMES.fromMs && ms < VALID_TIMES.toMs)) return false;
    if (new Date(ms).getUTCDate() !== Number(text.slice(8, 10))) return false;
    this.minuteHead = this.view.getFloat64(start, true);
    this.minuteTail = this.view.getFloat64(start + 8, true);
    this.minuteUs = ms * 1000;
    return true;
  }

  private offset(at: number): number {
    this.hasMetOffset = true;
    if (this.bytes[at] === UPPER_Z) return at + 1;
    const hours = this.twoDigits(at + 1);
    const minutes = this.twoDigits(at + 4);
    if (this.bytes[at + 3] !== COLON || hours > 14 || minutes > 59) return -1;
    this.value -= (this.bytes[at] === MINUS ? -60_000_000 : 60_000_000) * (hours * 60 + minutes);
    return at + 6;
  }

  /** 100 for anything else. */
  private twoDigits(at: number): number {
    const tens = (this.bytes[at] as number) - ZERO;
    const ones = (this.bytes[at + 1] as number) - ZERO;
    return tens >>> 0 > 9 || ones >>> 0 > 9 ? 100 : tens * 10 + ones;
  }
}

/**
 * `(whole + fraction) / 10^places`, correctly rounded, for a whole of twelve digits or more. A first estimate is
 * multiplied back without rounding, and what is left over corrects it to about 90 bits. NaN if the result is too near
 * the middle between two doubles for that to decide.
 */
function quotient(whole: number, fraction: number, places: number): number {
  const power = POWERS[places] as number;
  const inverse = INVERSES[places] as number;
  const powerHigh = POWER_HALVES[places] as number;
  const powerLow = power - powerHigh;
  const estimate = whole * inverse;
  const high = SPLITTER * estimate - (SPLITTER * estimate - estimate);
  const low = estimate - high;
  const product = estimate * power;
  const productError = high * powerHigh - product + high * powerLow + low * powerHigh + low * powerLow;
  const correction = (whole - product - productError + fraction) * inverse;
  const doubt = estimate * 2 ** -80;
  const value = estimate + (correction + doubt);
  return value === estimate + (correction - doubt) ? value : Number.NaN;
}
