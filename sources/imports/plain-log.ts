// Reads a file in which every line is a stamp and plain numbers between commas, with no object for a row or a cell.
import { ByteCursor, LINE_FEED, PADDING_BYTES } from '../scanner/cursor.js';

const [COMMA, MINUS, LOWER_E] = [0x2c, 0x2d, 0x65];

/** Its maker has checked that every line has the shape. */
export interface PlainLog {
  shape: LogShape;
  /** With no line end after the last line. */
  text: string;
  lineCount: number;
}

/** Cells are known by their place in the line, where the stamp is 0. */
export interface LogShape {
  width: number;
  /** A channel's value is the sum of its cells. A blank counts as zero, but leaves a sum of counters unknown. */
  channels: { cells: number[]; isCounter: boolean }[];
  /** -1 for one that the log lacks. */
  telemetry: number[];
  /** Why a line is of no use, from the numbers of its cells. */
  problemOf?: (numbers: ArrayLike<number>, hasExponent: boolean) => string | undefined;
}

/** The arrays have an entry for each line, and NaN where that has no such value. */
export interface PlainLines {
  /** Microseconds since 1970, on the stamp's own clock where `isLocal` is 1. NaN for a stamp that is no time. */
  stampsUs: Float64Array;
  isLocal: Uint8Array;
  /** By channel. */
  values: Float64Array[];
  telemetry: Float64Array[];
  /** By the line's index, in order. */
  problems: Map<number, string>;
}

export function readPlainLog({ shape, text, lineCount }: PlainLog): PlainLines {
  const bytes = Buffer.allocUnsafe(text.length + 1 + PADDING_BYTES);
  bytes.fill(LINE_FEED, bytes.write(text, 'latin1'));
  const cursor = new ByteCursor(bytes);
  const column = (): Float64Array => new Float64Array(lineCount).fill(Number.NaN);
  const lines: PlainLines = {
    stampsUs: column(),
    isLocal: new Uint8Array(lineCount),
    values: shape.channels.map(column),
    telemetry: shape.telemetry.map(column),
    problems: new Map(),
  };
  const numbers = new Float64Array(shape.width);
  let exponentAt = bytes.indexOf(LOWER_E);
  for (let index = 0, at = 0; index < lineCount; index++, at++) {
    at = readStamp(cursor, at, lines, index);
    for (let cell = 1; cell < shape.width; cell++) at = readNumber(cursor, at + 1, numbers, cell);
    const hasExponent = exponentAt >= 0 && exponentAt < at;
    if (hasExponent) exponentAt = bytes.indexOf(LOWER_E, at);
    const problem = shape.problemOf?.(numbers, hasExponent);
    if (problem) lines.problems.set(index, problem);
    else takeValues(shape, numbers, lines, index);
  }
  return lines;
}

/** Returns where the cell ends. */
function readStamp(cursor: ByteCursor, start: number, { stampsUs, isLocal }: PlainLines, index: number): number {
  const isSeconds = cursor.bytes[start + 4] !== MINUS;
  cursor.hasMetLocalTime = false;
  const end = isSeconds ? cursor.number(start) : cursor.stampOrMinute(start);
  if (end < 0) return cellEnd(cursor.bytes, start);
  stampsUs[index] = isSeconds ? cursor.value * 1e6 : cursor.value;
  isLocal[index] = Number(cursor.hasMetLocalTime);
  return end;
}

function readNumber(cursor: ByteCursor, start: number, numbers: Float64Array, cell: number): number {
  const end = cursor.number(start);
  numbers[cell] = cursor.value;
  if (end >= 0) return end;
  // It is blank, or has a form that JSON lacks, such as 007.
  const textEnd = cellEnd(cursor.bytes, start);
  numbers[cell] = textEnd === start ? Number.NaN : Number(cursor.bytes.toString('latin1', start, textEnd));
  return textEnd;
}

function cellEnd(bytes: Buffer, start: number): number {
  let at = start;
  while (bytes[at] !== COMMA && bytes[at] !== LINE_FEED) at++;
  return at;
}

function takeValues({ channels, telemetry }: LogShape, numbers: Float64Array, lines: PlainLines, index: number): void {
  for (let channel = 0; channel < channels.length; channel++) {
    const { cells, isCounter } = channels[channel] as LogShape['channels'][number];
    let sum = 0;
    let knownCount = 0;
    for (const cell of cells) {
      if (Number.isNaN(numbers[cell])) continue;
      sum += numbers[cell] as number;
      knownCount++;
    }
    if (knownCount >= (isCounter ? cells.length : 1)) (lines.values[channel] as Float64Array)[index] = sum;
  }
  for (let at = 0; at < telemetry.length; at++) {
    const cell = telemetry[at] as number;
    if (cell >= 0) (lines.telemetry[at] as Float64Array)[index] = numbers[cell] as number;
  }
}
