import { entryOf } from '../../../common/collections.js';
import type { Session } from '../../../lake/duck.js';
import { identifier, type RawSql, sql } from '../../../lake/sql.js';
import type { PlainLines } from '../../../sources/imports/plain-log.js';
import type { Plan } from '../../../sources/imports/plan.js';
import { Appender } from './appender.js';
import { readCell } from './cells.js';
import { TELEMETRY_COLUMNS } from './plain-logs.js';

/** `position` orders the cells of all the files, and `unreadable` is 0 or 1. */
const CELL_COLUMNS = ['file', 'line', 'position', 'channel', 'value', 'unreadable', 'problem', 'elapsed_minutes'];

/**
 * Collects the values of any number of files in a DuckDB table. Appending text is much slower than appending numbers,
 * so a row has a single text column, which holds both of its stamps, and its problem is appended as a number.
 */
export class CellTable {
  private readonly row = new Float64Array(CELL_COLUMNS.length + TELEMETRY_COLUMNS.length);
  private readonly problemNumbers = new Map<string | undefined, number>([[undefined, 1]]);
  private position = 0;

  private constructor(private readonly appender: Appender) {}

  static async open(session: Session): Promise<CellTable> {
    return new CellTable(await Appender.open(session, [...CELL_COLUMNS, ...TELEMETRY_COLUMNS], ['stamps']));
  }

  /** Adds a file's values. Returns whether any of its dates could be read with the day and month swapped. */
  add(fileId: number, { channels, clock, decimal, telemetry = [] }: Plan): boolean {
    const { row: numbers } = this;
    let isUnordered = false;
    for (const [index, channel] of channels.entries()) {
      numbers.fill(Number.NaN);
      for (const row of channel.rows) {
        const stamp = clock.stampOf(row);
        const { value, problem, isUnreadable } = readCell(row, channel, decimal);
        isUnordered ||= !/^\d{4}/.test(stamp);
        const problemNumber = this.numberOf(problem);
        const elapsed = clock.elapsedMinutesOf?.(row) ?? 0;
        const line = row.lines?.[channel.columns[0] ?? 0] ?? row.line;
        numbers.set([fileId, line, this.position++, index, value, isUnreadable ? 1 : 0, problemNumber, elapsed]);
        for (let at = 0; index === 0 && at < telemetry.length; at++) {
          const cell = row.problem ? undefined : row.cells[telemetry[at] as number];
          numbers[CELL_COLUMNS.length + at] = cell ? Number(cell) : Number.NaN;
        }
        this.appender.add(numbers, clock.endStampOf ? `${stamp}\n${clock.endStampOf(row)}` : stamp);
      }
    }
    return isUnordered;
  }

  /** As `add`, for a plain log with these lines of text. */
  addPlain(fileId: number, text: string, { values, telemetry, problems }: PlainLines): void {
    const stamps = text.split('\n').map((line) => line.slice(0, line.indexOf(',')));
    for (const [channel, column] of values.entries()) {
      this.row.fill(Number.NaN);
      for (const [index, value] of column.entries()) {
        this.row.set([fileId, index + 1, this.position++, channel, value, 0, this.numberOf(problems.get(index)), 0]);
        for (let at = 0; channel === 0 && at < telemetry.length; at++)
          this.row[CELL_COLUMNS.length + at] = telemetry[at]?.[index] as number;
        this.appender.add(this.row, stamps[index] as string);
      }
    }
  }

  /** Returns a query with the cell and telemetry columns, `stamp` and `end_stamp`. */
  close(): RawSql {
    const orNull = ['value', ...TELEMETRY_COLUMNS]
      .map(identifier)
      .map((name) => sql`nullif(${name}, 'nan') AS ${name}`);
    return sql`(
      SELECT * EXCLUDE (stamps) REPLACE (${orNull}, ([${[...this.problemNumbers.keys()]}]::TEXT[])[problem::INTEGER] AS problem),
        split_part(stamps, chr(10), 1) AS stamp, split_part(stamps, chr(10), 2) AS end_stamp
      FROM ${this.appender.close()})`;
  }

  private numberOf(problem: string | undefined): number {
    return entryOf(this.problemNumbers, problem, () => this.problemNumbers.size + 1);
  }
}
