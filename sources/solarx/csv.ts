import { InputError } from '../../common/errors.js';
import type { Session } from '../../lake/duck.js';
import { identifier, type RawSql, sql } from '../../lake/sql.js';
import type { NumberField } from '../../schemas/messages.js';
import type { Format, Layout } from '../rows/layout.js';
import type { PlainLines } from '../scanner/rows.js';
import { csvPatterns, writtenCells } from '../text/csv.js';
import { trimmed } from '../text/number-sql.js';
import { type CsvColumns, findColumns, isHeader } from './csv-columns.js';

/** `unread` are columns of the format that are not loaded, but that a whole row still has. */
export function csvFormat(numbers: readonly NumberField[], unread: readonly string[] = []): Format {
  return (start, name) => new CsvLayout(name, numbers, findColumns(start, name, numbers, unread));
}

class CsvLayout implements Layout {
  readonly head: string;
  readonly delimiter: string;
  readonly timezone: string | undefined;
  readonly values: RawSql;
  readonly plain: PlainLines | undefined;

  constructor(
    private readonly name: string,
    readonly numbers: readonly NumberField[],
    private readonly columns: CsvColumns,
  ) {
    ({ head: this.head, delimiter: this.delimiter, timezone: this.timezone } = columns);
    this.values = sql`${numbers.map((field) => identifier(field.name))}`;
    const { delimiter, header, stampIndex, numberIndexes } = columns;
    // A file may declare any delimiter, even one that also occurs in stamps and numbers.
    if (!/^[,;\t|]$/.test(delimiter)) return;
    this.plain = { kind: 'csv', numbers, delimiter, cellCount: header.length, stampIndex, numberIndexes };
  }

  /** `header_cells` holds the cells of a line that may be another header. */
  split(lines: RawSql): RawSql {
    const { delimiter, header, stampIndex, numberIndexes, leastCells } = this.columns;
    const patterns = csvPatterns(delimiter);
    const cell = (index = 0): RawSql => sql`cells[${index + 1}]`;
    const numbers = this.numbers.map(({ name }, at) => sql`${trimmed(cell(numberIndexes[at]))} AS ${identifier(name)}`);
    return sql`
      SELECT ${trimmed(cell(stampIndex))} AS stamp, ${numbers},
        regexp_full_match(text, ${`(?:[\\s"\\x{a0}\\x{feff}\\x1a]|${patterns.delimiter})*`}) AS is_blank,
        CASE WHEN regexp_matches(${cell(numberIndexes[0])}, '(?i)[a-z]{4}') THEN cells END AS header_cells,
        CASE WHEN len(cells) < ${leastCells}
          OR (len(cells) > ${header.length} AND ${trimmed(sql`array_to_string(cells[${header.length + 1}:], '')`)} <> '')
          THEN 'expected ' || ${header.length} || ' columns, but found ' || len(cells) END AS flaw
      FROM (
        SELECT text, CASE WHEN contains(text, '"')
          THEN regexp_extract_all(${delimiter} || text, ${`${patterns.delimiter}(${patterns.cell})`}, 1)
          ELSE string_split(text, ${delimiter}) END AS cells
        FROM (${lines})
      )`;
  }

  cells(split: RawSql): RawSql {
    return sql`
      SELECT rowid AS line, flaw, stamp, ${this.values} FROM ${split}
      WHERE NOT is_blank AND (header_cells IS NULL OR NOT ${this.isSameHeader()})`;
  }

  /** Files joined end to end repeat the header, which is harmless unless its columns have moved. */
  async verifySplit(session: Session, split: RawSql): Promise<void> {
    const others = await session.rows<{ header_cells: string[] }>(sql`
      SELECT DISTINCT header_cells FROM ${split} WHERE header_cells IS NOT NULL AND NOT ${this.isSameHeader()}
        AND regexp_matches(array_to_string(header_cells, ''), '(?i)time|date') LIMIT 100`);
    const other = others.find(({ header_cells }) => isHeader(header_cells, this.numbers));
    if (!other) return;
    const problem = `has a second header with other columns: ${JSON.stringify(other.header_cells.join(this.delimiter))}`;
    throw new InputError(`${this.name} ${problem}. Give all its rows the same columns.`);
  }

  readonly isUnfinished = (line: string): boolean => {
    const { delimiter, stampIndex, numberIndexes, leastCells } = this.columns;
    if (line.split('"').length % 2 === 0) return true;
    const cells = writtenCells(line, delimiter);
    if (cells.length < leastCells) return line.replaceAll('\x1a', '').trim() !== '';
    const last = cells.at(-1)?.trim() ?? '';
    if (cells.length - 1 === stampIndex)
      return /^[\d-]{0,9}$|^\d{4}-\d\d-\d\d(.\d{0,2}(:\d{0,2}(:\d?)?)?)?$/.test(last);
    return numberIndexes.includes(cells.length - 1) && /^[-+]?$|\de[-+]?$/i.test(last) && cells.some(Boolean);
  };

  private isSameHeader(): RawSql {
    const keyOf = (text: RawSql | string): RawSql => sql`regexp_replace(lower(${text}), '[^a-z0-9]', '', 'g')`;
    return sql`(${keyOf(sql`array_to_string(header_cells, '')`)} = ${keyOf(this.columns.header.join(''))})`;
  }
}
