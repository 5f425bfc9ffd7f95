import { html } from 'hono/html';
import { groupBy } from '../../common/collections.js';
import { UsageError } from '../../common/errors.js';
import { counted } from '../../common/text.js';
import { OWN_TARIFF, parseQuestion } from '../../models/what-if/question.js';
import type { ScenarioRow } from '../../models/what-if/rows.js';
import { explanationsOf, groundText, isYearly, tableOf } from '../../models/what-if/table.js';
import { type Answer, NoAnswerError, whatIf } from '../../models/what-if/what-if.js';
import type { Doubt, Series, SeriesChart } from '../chart.js';
import { chart, columns, emptyState, note, table } from '../html/parts.js';
import { FIELD_LABELS, whatIfForm } from '../html/what-if-form.js';
import type { Html, Page, PageRequest, View } from '../page.js';

// Any visitor can ask, so the work of one request is limited. The bound's limit is about seven sizes over eight years.
const MAX_SCENARIOS = 42;
const BOUND_LIMIT = 2_000_000;

const TITLE = 'What if';
const SERIES: Series[] = [
  { label: 'Simple control', colour: 'battery', shape: 'bar' },
  { label: 'Bound', colour: 'text', shape: 'marker' },
];

export const whatIfPage: Page = {
  name: 'what-if',
  label: 'What-if',
  async view(request): Promise<View> {
    const form = whatIfForm(request);
    try {
      const answer = await answerTo(request);
      const { rows } = answer;
      return {
        title: TITLE,
        subtitle: groundText(rows),
        downloads: [{ fileName: `home-${request.home.id}-what-if`, columns: Object.keys(rows[0]), rows: () => rows }],
        body: html`${form}${caveatList(answer)}${columns(charts(answer))}${scenarioTable(answer)}
          ${explanationsOf(answer).map(note)}`,
      };
    } catch (error) {
      if (!(error instanceof UsageError || error instanceof NoAnswerError)) throw error;
      const body = html`${form}${emptyState('No answer', html`<p role="alert">${error.message}</p>`)}`;
      return { title: TITLE, body, isBadRequest: error instanceof UsageError };
    }
  },
};

function answerTo(request: PageRequest): Promise<Answer> {
  const question = parseQuestion({
    textOf: (field) => request.query[field],
    nameOf: (field) => `"${FIELD_LABELS[field]}"`,
    otherTariffs: Object.keys(request.home.other_tariffs ?? {}),
    maxScenarios: MAX_SCENARIOS,
  });
  return whatIf(request, question, BOUND_LIMIT);
}

function caveatList({ caveats }: Answer): Html | false {
  if (caveats.length === 0) return false;
  return html`<section class="card notice">
    <h2>What this rests on</h2><ul>${caveats.map((caveat) => html`<li>${caveat}</li>`)}</ul>
  </section>`;
}

function scenarioTable(answer: Answer): Html {
  const layout = tableOf(answer).map(({ cells, ...column }) => ({
    ...column,
    cell: (line: number): string | undefined => cells[line],
  }));
  return table('Scenarios', [...Array(answer.rows.length + 1).keys()], layout);
}

/** One for each array and tariff: the battery's saving by its size, in money or, where that is unknown, in energy. */
function charts({ rows }: Answer): (Html | false)[] {
  const yearly = isYearly(rows) ? 'yearly_' : '';
  return [...groupBy(rows, variantName)].map(([variant, sizes]) => {
    const hasMoney = sizes.some((row) => row[`${yearly}battery_saving`] !== null);
    const during = hasMoney && yearly ? 'a year' : `in ${counted(rows[0].days_used, 'day')}`;
    const valuesOf = (row: ScenarioRow): (number | null)[] =>
      hasMoney
        ? [row[`${yearly}battery_saving`], row[`bound_${yearly}battery_saving`]]
        : [row.import_avoided_kwh, null];
    const drawing: SeriesChart = {
      kind: 'series',
      unit: hasMoney ? (sizes[0]?.currency ?? '') : 'kWh',
      digits: hasMoney ? 2 : 1,
      tickAt: 'middle',
      series: SERIES,
      points: sizes
        .toSorted((a, b) => a.battery_kwh - b.battery_kwh)
        .map((row) => ({
          label: `${row.battery_kwh} kWh`,
          tick: `${row.battery_kwh}`,
          values: valuesOf(row).map((amount) => (amount === null ? null : { amount, doubt: doubtOf(row, hasMoney) })),
        })),
    };
    return chart(
      `${hasMoney ? 'Saving' : 'Import avoided'} ${during} from a battery, by its size in kWh${variant}`,
      drawing,
    );
  });
}

function variantName({ solar_scale, tariff }: ScenarioRow): string {
  return (solar_scale === 1 ? '' : `, solar × ${solar_scale}`) + (tariff === OWN_TARIFF ? '' : `, tariff ${tariff}`);
}

function doubtOf(row: ScenarioRow, isMoney: boolean): Doubt | undefined {
  if (row.basis === 'modelled') return 'modelled';
  return isMoney && row.is_scaled_to_year ? 'estimated' : undefined;
}
