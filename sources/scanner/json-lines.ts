import { type ByteCursor, LINE_FEED } from './cursor.js';
import { type Template, templateOf } from './json-template.js';
import type { Labels, PlainLines, RowColumns } from './rows.js';

/** The holes whose numbers are read are given as places in `RowColumns.numbers`. */
const STAMP = -1;
const UNREAD = -2;
/** A status that flickers switches between a few templates. */
const TEMPLATES_KEPT = 8;
/** A template costs as much as a hundred lines, so DuckDB is quicker with a log whose text keeps changing. */
const [FREE_TEMPLATES, LINES_FOR_A_TEMPLATE] = [100, 20];

/** Reads the lines before `end` into `rows`. False unless each is empty or a plain message. */
export function scanJson(cursor: ByteCursor, end: number, form: PlainLines, rows: RowColumns): boolean {
  const { bytes } = cursor;
  let matchers: Matcher[] = [];
  let templateCount = 0;
  for (let at = 0; at < end; ) {
    at = matchers[0]?.readLines(at, end) ?? at;
    if (at >= end) break;
    if (bytes[at] === LINE_FEED) {
      at++;
      continue;
    }
    let matcher = matchers.find((known) => known.readLine(at) >= 0);
    if (!matcher) {
      if (++templateCount > FREE_TEMPLATES + rows.count / LINES_FOR_A_TEMPLATE) return false;
      const template = templateOf(bytes.toString('utf8', at, bytes.indexOf(LINE_FEED, at) + 1), form);
      matcher = template && new Matcher(template, cursor, rows);
      if (!matcher || matcher.readLine(at) < 0) return false;
    }
    matchers = [matcher, ...matchers.filter((known) => known !== matcher)].slice(0, TEMPLATES_KEPT);
  }
  return true;
}

/** A template in the form that is quickest to compare. */
class Matcher {
  private readonly text: DataView;
  /** Where the text before each hole ends, and then where the last text does. */
  private readonly textEnds: Int32Array;
  private readonly holes: Int32Array;
  private readonly labels: Labels[];

  constructor(
    { texts, holes, labels }: Template,
    private readonly cursor: ByteCursor,
    private readonly rows: RowColumns,
  ) {
    const text = Buffer.from(`${texts.join('')}   `);
    let end = 0;
    this.text = new DataView(text.buffer, text.byteOffset, text.length);
    this.textEnds = Int32Array.from(texts, (piece) => (end += Buffer.byteLength(piece)));
    this.holes = Int32Array.from(holes, (hole) =>
      hole === 'stamp' ? STAMP : hole === 'unread' ? UNREAD : hole.column * rows.capacity + hole.row,
    );
    this.labels = labels;
  }

  /** Adds the rows of the lines that fit, and returns where the first other line starts. */
  readLines(start: number, end: number): number {
    const { rows, labels } = this;
    let at = start;
    while (at < end) {
      const next = this.readLine(at);
      if (next < 0) break;
      const stampUs = rows.stampsUs[rows.count++] as number;
      for (let row = 1; row < labels.length; row++) {
        rows.continuesLine[rows.count] = 1;
        rows.stampsUs[rows.count++] = stampUs;
      }
      for (let row = 0; row < labels.length; row++) rows.labels.push(labels[row] as Labels);
      at = next;
    }
    return at;
  }

  /** Puts a line's values after the last row without counting them. It returns the line's end, or -1. */
  readLine(start: number): number {
    const { cursor, text, textEnds, holes } = this;
    const { view } = cursor;
    const { count, numbers, stampsUs } = this.rows;
    let at = start;
    let from = 0;
    for (let index = 0; ; index++) {
      const to = textEnds[index] as number;
      // Eight bytes compare at once as a double. Text has no zero bytes, so equal doubles are equal bytes.
      for (; from + 8 <= to; from += 8, at += 8) {
        if (view.getFloat64(at, true) !== text.getFloat64(from, true)) return -1;
      }
      // The bytes after the text are shifted out.
      for (let count = 4; from < to; from += count, at += count) {
        count = Math.min(4, to - from);
        if ((view.getInt32(at, true) ^ text.getInt32(from, true)) << (32 - 8 * count) !== 0) return -1;
      }
      if (index === holes.length) return at;
      const hole = holes[index] as number;
      const valueAt = at;
      at = hole === STAMP ? cursor.stamp(at) : hole === UNREAD ? cursor.skipNumber(at) : cursor.number(at);
      if (at < 0) return -1;
      if (hole === STAMP) stampsUs[count] = cursor.value;
      // Adding 0 turns -0 into 0, as DuckDB does where JSON has it as a whole number.
      else if (hole >= 0) numbers[hole + count] = at - valueAt === 2 ? cursor.value + 0 : cursor.value;
    }
  }
}
