import { InputError } from '../../../common/errors.js';
import { shellWord } from '../../../common/shell.js';
import { PRICE } from '../../../schemas/flows.js';
import { CHOICES, columnFlag, PRICE_CHOICES } from '../../../schemas/imports/column-flag.js';
import type { ColumnMapping, ImportMapping } from '../../../schemas/imports/mapping.js';

/** One way to read a column: a mapping for each of its roles, which is nearly always one. */
export type Answer = ColumnMapping[];

export interface ColumnQuestion {
  /** What `--column` calls it. */
  column: string;
  /** Why it is in doubt, as a clause in lower case. A column with none is settled, and has one answer. */
  doubt?: string | undefined;
  /** The likeliest first. Each has a role, a kind and a unit, or the role `ignore`. */
  answers: Answer[];
  /** A few of its cells, as written. */
  samples: string[];
  /** Its mean value or, for a counter, its mean rise, in each hour of the day from 0. Daily rows have none. */
  dailyShape?: number[] | undefined;
}

export interface Question {
  file: string;
  /** The table's headings, from which a format's signature can be made. */
  headings: string[];
  /** The flags that were given. */
  given: ImportMapping;
  /** All that is settled besides the columns. With an answer for each column as `columns`, it reads the file. */
  mapping: ImportMapping;
  /** Every column that is read or may hold energy. */
  columns: ColumnQuestion[];
}

/** A file that can be read in more than one way. Its message is what is shown where nobody can be asked. */
export class ImportQuestion extends InputError {
  constructor(readonly question: Question) {
    super(textOf(question));
  }
}

export function isAboutPrices({ answers }: ColumnQuestion): boolean {
  return answers[0]?.[0]?.role === PRICE;
}

export function commandFor(file: string, { columns = [], ...others }: ImportMapping): string {
  const flags = Object.entries(others).flatMap(([key, values]) =>
    [values ?? []].flat().map((value) => {
      const flag = `--${key.replaceAll('_', '-')}`;
      return value === true ? flag : `${flag} ${shellWord(String(value))}`;
    }),
  );
  const mapped = columns.map((column) => `--column ${shellWord(columnFlag(column))}`);
  return ['sunlake import', shellWord(file), ...flags, ...mapped].join(' ');
}

function textOf({ file, given, columns }: Question): string {
  const wordsOf = (answer: Answer): string =>
    answer.map((mapping) => columnFlag(mapping).slice(mapping.column.length + 1)).join(' and ');
  const doubts = columns
    .filter(({ doubt }) => doubt)
    .flatMap(({ column, doubt, answers, samples }) => [
      `  "${column}": ${doubt}`,
      `    values: ${samples.join('  ')}`,
      `    likeliest first: ${answers.map(wordsOf).join('  ')}`,
    ]);
  return [
    `${file} does not say enough about its columns, so nothing of it was imported:`,
    ...doubts,
    'This command takes the likeliest answers, which are guesses. Check each, and add --dry-run to see the totals:',
    `  ${commandFor(file, { ...given, columns: columns.flatMap(({ answers }) => answers[0] ?? []) })}`,
    ...(columns.some(isAboutPrices)
      ? [PRICE_CHOICES]
      : Object.entries(CHOICES).map(([part, choices]) => `${part} is one of: ${choices}`)),
  ].join('\n');
}
