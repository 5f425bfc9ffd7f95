// The second pass, over the days on which counters' files have changed: each counter's outline, and then its judgement.
import { entryOf, sumOf } from '../../../common/collections.js';
import type { Session } from '../../../lake/duck.js';
import { digestOf } from '../../../sources/text/digest.js';
import type { Calendar } from '../energy/calendar.js';
import { replaceEarlierVersions, strikeOut } from '../energy/corrections.js';
import { type Counter, seriesOf } from '../energy/counter-series.js';
import { Judgement } from '../energy/judgement.js';
import { type DayOutline, outlineOf } from '../energy/outline.js';
import type { FileChannel } from '../energy/reading.js';
import { cutIntoPieces, daysFrom, inOrder, periodOfDays } from './days.js';
import { type Column, isOfCounter, type Meter } from './meters.js';
import type { Shelf } from './summaries.js';
import { type Loan, lendReadings, type ValueSource } from './values.js';

/** By the counter's name. */
export type Outlines = Record<string, DayOutline>;

export interface JudgedCounter {
  counter: Counter;
  judgement: Judgement;
  /** For each day on which one of its files has a stamp, all that the day's readings are measured from. */
  inputs: Map<number, string>;
  /** The days that it may give energy to, and one more on either side. */
  firstDay: number;
  lastDay: number;
}

interface CounterSurvey {
  source: ValueSource;
  calendar: Calendar;
  outlines: Shelf<Outlines>;
  /** A hash of all that a file's readings depend on. */
  inputsOfFile(fileId: number): string;
}

export async function judgeCounters(
  session: Session,
  meters: Meter[],
  survey: CounterSurvey,
): Promise<Map<Counter, JudgedCounter>> {
  const { outlines, calendar } = survey;
  const counters = meters.flatMap((meter) => meter.counters);
  const columns = meters.flatMap((meter) => meter.columns).filter(isOfCounter);
  const columnOf = new Map(columns.flatMap((column) => column.channels.map((channel) => [channel, column] as const)));
  const byCounter = new Map(counters.map((counter) => [counter, inputsByDay(counter, columnOf, survey)]));
  const [inputs, counts] = [new Map<number, string>(), new Map<number, number[]>()];
  for (const days of byCounter.values()) for (const [day, own] of days) inputs.set(day, (inputs.get(day) ?? '') + own);
  for (const [day, text] of inputs) inputs.set(day, digestOf(text));
  for (const { days } of columns) for (const [day, count] of days) entryOf(counts, day, () => []).push(count);

  outlines.keepOnly((day) => inputs.has(day));
  const outdated = [...inputs].flatMap(([day, own]) => (outlines.has(day, own) ? [] : day));
  const found = new Map<number, Outlines>();
  const pieces = cutIntoPieces(outdated, (day) => sumOf(counts.get(day) ?? [], (count) => count));
  await lendReadings(
    session,
    survey.source,
    pieces.map((days) => outlining({ days, counters, columns }, calendar, found)),
  );
  for (const day of outdated) outlines.set(day, inputs.get(day) as string, found.get(day) ?? {});
  const all = outlines.all();
  const judge = (counter: Counter, days: Map<number, string>): JudgedCounter => {
    const own = all.flatMap(([day, { [counter.name]: outline }]) => (outline ? [[day, outline] as const] : []));
    const judgement = new Judgement(counter, own, calendar);
    for (const [day, text] of days) days.set(day, text + judgement.inputsOf(day));
    const sorted = inOrder(days.keys());
    return { counter, judgement, inputs: days, firstDay: (sorted[0] ?? 0) - 2, lastDay: (sorted.at(-1) ?? -4) + 1 };
  };
  return new Map([...byCounter].map(([counter, days]) => [counter, judge(counter, days)]));
}

function inputsByDay(
  { name, channels, statedW, swaps, preferred }: Counter,
  columnOf: Map<FileChannel, Column>,
  { inputsOfFile, calendar }: CounterSurvey,
): Map<number, string> {
  const inputs = new Map<number, string>();
  for (const channel of channels) {
    for (const [day] of columnOf.get(channel)?.days ?? [])
      inputs.set(day, (inputs.get(day) ?? `${name} ${statedW} `) + inputsOfFile(channel.fileId));
  }
  for (const period of [...swaps, ...preferred].filter(({ fromMs, toMs }) => fromMs <= toMs)) {
    for (const day of daysFrom(calendar.dayOf(period.fromMs), calendar.dayOf(period.toMs)))
      if (inputs.has(day)) inputs.set(day, inputs.get(day) + JSON.stringify(period));
  }
  return inputs;
}

/** Adds the outlines of these days to `found`. */
function outlining(
  { days, counters, columns }: { days: number[]; counters: Counter[]; columns: Column[] },
  calendar: Calendar,
  found: Map<number, Outlines>,
): Loan {
  const [first, last] = [days[0] as number, days.at(-1) as number];
  const period = periodOfDays(first, last, calendar);
  const present = columns.filter(({ firstDay, lastDay }) => firstDay <= last && lastDay >= first);
  const channels = present.flatMap((column) => column.channels);
  const work = (): void => {
    for (const channel of channels) strikeOut(channel, calendar);
    replaceEarlierVersions(channels);
    for (const counter of counters) {
      for (const [day, readings] of calendar.byDay(seriesOf(counter)))
        entryOf(found, day, (): Outlines => ({}))[counter.name] = outlineOf(readings, counter, calendar);
    }
  };
  return { channels: new Map(channels.map((channel) => [channel, period])), periods: [period], work };
}
