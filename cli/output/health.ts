import { counted, printable } from '../../common/text.js';
import { type FreshHealth, inReadingOrder } from '../../models/health/home-health.js';
import { findingLabel, isOngoing, lossText } from '../../models/health/verdict.js';
import { spanText } from '../../models/reports/figures.js';
import { FINDING_FIELDS, type TrackedFinding } from '../../schemas/health.js';
import type { Format } from '../options.js';
import { tell } from './messages.js';
import { printRows } from './rows.js';

const LINE_LENGTH = 100;

/** CSV and JSON have the findings alone, so there the verdicts and limits go to standard error. */
export async function printHealth(
  homes: readonly FreshHealth[],
  options: { all?: boolean; format: Format },
): Promise<void> {
  const isShown = ({ dismissed_at }: TrackedFinding): boolean => options.all || !dismissed_at;
  if (options.format !== 'table') {
    for (const health of homes) tell([headline(health), ...health.limits].join('\n  '));
    return printRows(
      homes.flatMap(({ findings }) => findings.filter(isShown)),
      options.format,
      FINDING_FIELDS,
    );
  }
  const blocks = homes.flatMap((health) => {
    const { main, minor } = inReadingOrder(health);
    const hidden = minor.filter((finding) => !isShown(finding)).length;
    return [
      wrapped(headline(health), ''),
      ...main.map((finding) => [heading(finding, health), ...wrapped(finding.message, '    ')]),
      minor.filter(isShown).map((finding) => heading(finding, health)),
      health.limits.flatMap((limit) => wrapped(`Not judged: ${limit}`, '  ')),
      hidden > 0 ? [`  ${counted(hidden, 'dismissed finding')} left out. Add --all to list them.`] : [],
    ];
  });
  const texts = blocks.filter((lines) => lines.length > 0).map((lines) => `${lines.map(printable).join('\n')}\n`);
  process.stdout.write(texts.join('\n'));
}

function headline({ home, verdict }: FreshHealth): string {
  return `Home ${home.id}${home.name ? ` (${home.name})` : ''}: ${verdict.sentence}`;
}

function heading(finding: TrackedFinding, health: FreshHealth): string {
  const { finding_id, first_date, last_date, is_fault, dismissed_at } = finding;
  const loss = lossText([finding], health);
  const parts = [
    findingLabel(finding),
    spanText({ first: first_date, last: last_date }),
    is_fault && isOngoing(finding, health.check) && 'not over',
    loss && `lost ${loss}`,
    dismissed_at && 'dismissed',
  ];
  return `  ${finding_id}  ${parts.filter(Boolean).join(', ')}`;
}

function wrapped(text: string, indent: string): string[] {
  const lines = text.match(new RegExp(`\\S.{0,${LINE_LENGTH - indent.length - 1}}(?=\\s|$)|\\S+`, 'g')) ?? [];
  return lines.map((line) => indent + line);
}
