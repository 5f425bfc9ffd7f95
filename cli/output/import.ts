import { sumOf } from '../../common/collections.js';
import { counted, withThousands } from '../../common/text.js';
import type { ImportSummary } from '../../ingest/imports/summary.js';
import type { DayProblem, WarehouseResult } from '../../workflows/warehouse-dag.js';
import type { Format } from '../options.js';
import { tell, warn } from './messages.js';
import { reportModels } from './models.js';
import { printRows } from './rows.js';

const COLUMNS = [
  'format',
  'column',
  'flow',
  'kind',
  'unit',
  'device',
  'files',
  'first_date',
  'last_date',
  'energy_kwh',
];

export interface ImportOutcome {
  summaries: ImportSummary[];
  /** Why files could not be read. There may be fewer reasons than files. */
  failures: string[];
  filesFailed: number;
  conclusion: string;
  warehouse?: WarehouseResult | undefined;
}

export function few(messages: string[], most = 10): string[] {
  return messages.length <= most ? messages : [...messages.slice(0, most), `... and ${messages.length - most} more.`];
}

/** Throws at the end if a file or a day failed. */
export async function printImport(outcome: ImportOutcome, format: Format): Promise<void> {
  const { summaries, warehouse, filesFailed } = outcome;
  const totals = summaries.flatMap((summary) => summary.totals);
  if (totals.length > 0 || format !== 'table') await printRows(totals, format, COLUMNS);
  const dated = (problems: DayProblem[] = []): string[] =>
    few(
      problems.map(({ date, message }) => `${date}: ${message}`),
      3,
    );
  for (const warning of [...summaries.flatMap(({ warnings }) => warnings), ...dated(warehouse?.warnings)])
    warn(warning);
  for (const failure of [...few(outcome.failures), ...dated(warehouse?.failures)]) tell(`error: ${failure}`);
  for (const series of summaries.flatMap(({ prices = [] }) => prices)) tell(series);
  tellCounts(summaries);
  tell(outcome.conclusion);
  if (warehouse?.failures.length)
    throw new Error(`The warehouse could not build ${counted(warehouse.failures.length, 'day')}.`);
  if (warehouse?.builtDates.length)
    tell(`Built the facts of ${counted(warehouse.builtDates.length, 'day')}. See them with: sunlake report`);
  if (filesFailed > 0) throw new Error(`${counted(filesFailed, 'file')} could not be read.`);
  reportModels(warehouse?.models);
}

function tellCounts(summaries: ImportSummary[]): void {
  const [loaded = 0, duplicate = 0, rejected = 0] = (['rowsLoaded', 'rowsDuplicate', 'rowsRejected'] as const).map(
    (key) => sumOf(summaries, (summary) => summary[key]),
  );
  if (loaded + duplicate + rejected === 0) return;
  const where = rejected > 0 ? ' (SolarX_Raw_Transactions.rejected_rows keeps them after an import)' : '';
  tell(
    `${counted(loaded + duplicate + rejected, 'row')}: ${withThousands(loaded)} loaded, ` +
      `${withThousands(duplicate)} duplicate, ${withThousands(rejected)} rejected${where}.`,
  );
}
