import { type ByteCursor, LINE_FEED } from './cursor.js';
import type { PlainLines, RowColumns } from './rows.js';

/** The other cells are numbered as the fields are. */
const STAMP = -1;
const UNREAD = -2;
const TAB = 0x09;
const SPACE = 0x20;
const QUOTE = 0x22;

/** Reads the lines before `end` into `rows`. False unless each is empty, or has every cell and no quotes. */
export function scanCsv(
  cursor: ByteCursor,
  end: number,
  form: PlainLines & { kind: 'csv' },
  rows: RowColumns,
): boolean {
  const cells = Int32Array.from({ length: form.cellCount }, (_, index) => {
    if (index === form.stampIndex) return STAMP;
    return form.numberIndexes.includes(index) ? form.numberIndexes.indexOf(index) : UNREAD;
  });
  rows.count = readLines(cursor, end, cells, form.delimiter.charCodeAt(0), rows);
  return rows.count >= 0;
}

function readLines(cursor: ByteCursor, end: number, cells: Int32Array, delimiter: number, rows: RowColumns): number {
  const { bytes } = cursor;
  const { stampsUs, numbers, capacity } = rows;
  const last = cells.length - 1;
  let count = 0;
  for (let at = 0; at < end; ) {
    if (bytes[at] === LINE_FEED) {
      at++;
      continue;
    }
    for (let index = 0; index <= last; index++) {
      const cell = cells[index] as number;
      if (cell >= 0) {
        at = cursor.number(at);
        numbers[cell * capacity + count] = cursor.value;
      } else if (cell === STAMP) {
        at = cursor.stamp(at);
        stampsUs[count] = cursor.value;
      } else at = endOfCell(cursor, at, delimiter);
      if (at < 0 || bytes[at++] !== (index === last ? LINE_FEED : delimiter)) return -1;
    }
    count++;
  }
  return count;
}

/** The first delimiter, quote or control character. */
function endOfCell({ bytes, view }: ByteCursor, start: number, delimiter: number): number {
  let at = start;
  // Most such cells are numbers, whose bytes lie from "-" to "9". Those are passed four at a time.
  for (let four = view.getInt32(at, true); ; four = view.getInt32(at, true)) {
    if (((four - 0x2d2d2d2d) | (four + 0x46464646) | four) & 0x80808080) break;
    at += 4;
  }
  for (let byte = bytes[at] as number; byte !== delimiter && byte !== QUOTE; byte = bytes[++at] as number) {
    if (byte < SPACE && byte !== TAB) break;
  }
  return at;
}
