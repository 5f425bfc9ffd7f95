// Replays a home's history under each scenario of a question.
import { setImmediate as letOthersRun } from 'node:timers/promises';
import { InputError } from '../../common/errors.js';
import { spanText } from '../reports/figures.js';
import { type DateSpan, overlapOf } from '../reports/periods.js';
import { type ReportScope, readExtent } from '../reports/scope.js';
import { type Billing, openBilling } from './billing.js';
import { isPriced, marketPrices, type NoBound, obstacleToBound } from './bound/market.js';
import type { BoundJob } from './bound/programme.js';
import { solveBounds } from './bound/solve.js';
import { type GridFlows, replay } from './control.js';
import { type History, readHistory } from './history.js';
import { caveatsOf, whyNoDays } from './notes.js';
import type { Question } from './question.js';
import { energiesOf, type Ground, type Outcome, rowOf, type Scenario, type ScenarioRow } from './rows.js';
import { type Steps, stepsOf } from './steps.js';

/** The home's data cannot answer the question. */
export class NoAnswerError extends InputError {}

export interface Answer {
  /** By tariff, then by solar scale, then by size, each in the order asked. */
  rows: [ScenarioRow, ...ScenarioRow[]];
  actual: Outcome;
  /** What limits the figures, as sentences. */
  caveats: string[];
}

/** The scenarios of one array and one tariff. */
interface Variant {
  steps: Steps;
  billing: Billing | undefined;
  scenarios: Scenario[];
}

/** `boundLimit` is the most slots times scenarios that the solver may be given. With 0 no bound is wanted. */
export async function whatIf(scope: ReportScope, question: Question, boundLimit: number): Promise<Answer> {
  const { home, session } = scope;
  const extent = await readExtent(scope);
  if (!extent) throw new NoAnswerError('This home has no data yet. Load some with `sunlake import PATH`.');
  const scalesSolar = question.solarScales.some((scale) => scale !== 1);
  const history = await readHistory(scope, spanAsked(question, extent), scalesSolar);
  if (history.days.length === 0) throw new NoAnswerError(whyNoDays(history));

  const own = home.tariff && (await openBilling(scope, home.tariff, history, extent));
  const ground: Ground = {
    homeId: home.id,
    question,
    history,
    actual: outcomeOf(history, own, history.flows),
    baseline: outcomeOf(history, own, flowsWith(question, stepsOf(history.flows, 1), 0)),
  };
  const variants: Variant[] = [];
  for (const tariff of question.tariffs) {
    const other = home.other_tariffs?.[tariff];
    const billing = other ? await openBilling(scope, other, history, extent) : own;
    for (const solarScale of question.solarScales) {
      variants.push(await replayVariant(ground, billing, { tariff, solarScale }, session.signal));
    }
  }
  const noBounds = boundLimit > 0 ? await addBounds(ground, variants, boundLimit, session.signal) : [];
  const scenarios = variants.flatMap((variant) => variant.scenarios);
  const rows: ScenarioRow[] = [];
  for (const scenario of scenarios) rows.push(await letOthersRun(rowOf(ground, scenario)));
  const caveats = caveatsOf({ ...ground, scenarios, rows, noBounds });
  return { rows: rows as Answer['rows'], actual: ground.actual, caveats };
}

function spanAsked({ from, to }: Question, extent: DateSpan): DateSpan {
  const isOutside = (from && from > extent.last) || (to && to < extent.first);
  const span = !isOutside && overlapOf(extent, { first: from ?? extent.first, last: to ?? extent.last });
  if (!span) throw new NoAnswerError(`The home has no data on those days. It has data from ${spanText(extent)}.`);
  return span;
}

function flowsWith({ batteryKw, roundTrip }: Question, steps: Steps, capacityKwh: number): GridFlows {
  return replay(steps, { capacityKwh, powerKw: batteryKw, roundTrip });
}

function outcomeOf({ days }: History, billing: Billing | undefined, flows: GridFlows): Outcome {
  return { ...energiesOf(days, flows), bills: billing?.billsFor(flows), currency: billing?.tariff.currency ?? null };
}

/** It pauses before each size, so that the dashboard goes on answering others. */
async function replayVariant(
  { question, history }: Ground,
  billing: Billing | undefined,
  names: Pick<Scenario, 'tariff' | 'solarScale'>,
  signal: AbortSignal | undefined,
): Promise<Variant> {
  const steps = stepsOf(history.flows, names.solarScale);
  const withoutBattery = outcomeOf(history, billing, flowsWith(question, steps, 0));
  const scenarios: Scenario[] = [];
  for (const batteryKwh of question.batteryKwh) {
    await letOthersRun(undefined, { signal });
    const outcome = outcomeOf(history, billing, flowsWith(question, steps, batteryKwh));
    scenarios.push({ ...names, batteryKwh, outcome, withoutBattery });
  }
  return { steps, billing, scenarios };
}

/** Gives `mostSaved` to the scenarios that can have it, and returns why the others have none. */
async function addBounds(
  { question, history }: Ground,
  variants: readonly Variant[],
  limit: number,
  signal: AbortSignal | undefined,
): Promise<NoBound[]> {
  const { batteryKw: powerKw, roundTrip, batteryKwh: capacitiesKwh } = question;
  const { days, flows } = history;
  const noBounds: NoBound[] = [];
  const bounded: (Variant & { billing: Billing })[] = [];
  for (const { billing, ...variant } of variants) {
    const obstacle = billing && obstacleToBound(billing, days);
    if (obstacle) noBounds.push(obstacle);
    else if (billing) bounded.push({ ...variant, billing });
  }
  if (bounded.length * capacitiesKwh.length * flows.import_kwh.length > limit) return [...noBounds, 'too big'];
  const jobs = bounded.map(
    ({ steps, billing }): BoundJob => ({ ...marketPrices(billing, days), steps, powerKw, roundTrip, capacitiesKwh }),
  );
  const results = await solveBounds(jobs, signal);
  for (const [job, { billing, scenarios }] of bounded.entries()) {
    const isDayPriced = days.map((day) => isPriced(billing, day));
    for (const [size, scenario] of scenarios.entries()) {
      scenario.mostSaved = results[job]?.[size]?.map((saving, day) => (isDayPriced[day] ? saving : Number.NaN));
    }
  }
  return noBounds;
}
