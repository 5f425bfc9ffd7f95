import { epochDayOf, type LocalDate } from '../../common/dates.js';
import { UsageError } from '../../common/errors.js';
import { spanText } from '../../models/reports/figures.js';
import { moneyNotes } from '../../models/reports/money-notes.js';
import { type DateSpan, type Level, overlapOf, spanOf } from '../../models/reports/periods.js';
import { flatReport, readReport } from '../../models/reports/report.js';
import { readExtent } from '../../models/reports/scope.js';
import type { Format } from '../options.js';
import { tell, warn } from '../output/messages.js';
import { printReport } from '../output/report.js';
import { printRows } from '../output/rows.js';
import { withProject } from '../project.js';

export interface ReportOptions {
  projectFolder: string;
  /** Four digits. */
  year?: string;
  /** Two digits. */
  month?: string;
  from?: LocalDate;
  to?: LocalDate;
  home?: number;
  format: Format;
}

/** Two billing months. A longer span is shown by month. */
const MOST_DAYS_LISTED = 62;

export async function report(options: ReportOptions): Promise<void> {
  const { projectFolder, home, format } = options;
  const wanted = wantedDays(options);
  await withProject({ projectFolder, readOnly: true }, (project) =>
    project.withHome(home, async (scope) => {
      const extent = await readExtent(scope);
      const span =
        extent && overlapOf(extent, { first: wanted.first ?? extent.first, last: wanted.last ?? extent.last });
      if (!span) {
        tell(nothingToReport(scope.home.id, wanted.words, extent));
        if (format !== 'table') await printRows([], format, flatReport([]).columns);
        return;
      }
      if (span.first > (options.from ?? span.first) || span.last < (options.to ?? span.last))
        warn(`Home ${scope.home.id} has no data beyond ${spanText(span)}, so the figures are for those days alone.`);
      const levels = levelsOf(options, span);
      const { rows, missingDates } = await readReport(scope, span, levels, levels);
      if (format === 'table')
        return printReport({ home: scope.home, span, rows, missingDates, summaryLevel: levels[0] });
      for (const note of moneyNotes(rows.filter((row) => row.level === levels[0]))) tell(note);
      const flat = flatReport(rows);
      await printRows(flat.rows, format, flat.columns);
    }),
  );
}

/** An end that is left out is that of the data. `words` name the days in a message. */
function wantedDays({
  year,
  month,
  from,
  to,
}: ReportOptions): Record<keyof DateSpan, LocalDate | undefined> & { words: string } {
  if (month && !year) throw new UsageError('--month needs --year, as in: sunlake report --year 2025 --month 6');
  if (year && (from ?? to)) throw new UsageError('--from and --to do not go with --year or --month.');
  if (from && to && from > to) throw new UsageError(`--from ${from} is after --to ${to}.`);
  const period = month ? `${year}-${month}` : year;
  if (period) return { ...spanOf(period), words: `in ${period}` };
  return { first: from, last: to, words: [from && `from ${from}`, to && `up to ${to}`].filter(Boolean).join(' ') };
}

/** The first is that of the summary. */
function levelsOf({ year, month, from, to }: ReportOptions, span: DateSpan): Level[] {
  if (year) return month ? ['month', 'day'] : ['year', 'month'];
  const isShort = epochDayOf(span.last) - epochDayOf(span.first) < MOST_DAYS_LISTED;
  return (from ?? to) && isShort ? ['total', 'month', 'day'] : ['total', 'year', 'month'];
}

function nothingToReport(homeId: number, days: string, extent: DateSpan | undefined): string {
  return extent
    ? `Home ${homeId} has no data ${days}. It has data from ${spanText(extent)}.`
    : `Home ${homeId} has no data yet. Load some with \`sunlake import PATH\` or \`sunlake run DATE\`.`;
}
