// Applies to a counter's whole outline the rules that reach over any length of time: swaps, estimates, changes of unit,
// spikes, dips and sticking. What they find is a verdict on a few readings, which any day can then be measured with.
import { entryOf, groupBy } from '../../../common/collections.js';
import { dateOfEpochDay, MS_PER_DAY } from '../../../common/dates.js';
import type { Calendar } from './calendar.js';
import { markSwaps, withoutOverestimates } from './corrections.js';
import { withoutExcursions, withoutFaults } from './counter-faults.js';
import { habitsOf, scaledHabits } from './counter-habits.js';
import type { Counter } from './counter-series.js';
import { midnightBefore } from './daily-counters.js';
import type { DayOutline } from './outline.js';
import { type FileChannel, type Level, type Note, NUMBERS_PER_READING, Reading } from './reading.js';
import { unifyUnits, unifyUnitsOfDays } from './unit-changes.js';
import { type Habits, type UsualAt, UsualPower } from './usual-power.js';

/** A month is judged by the months with readings in the year up to it, and by later ones only if those have few days. */
const JUDGED_BY = { months: 12, fewestDays: 30 };

/** On one reading of the outline, and on the plain readings that follow it up to the next. */
interface Verdict {
  atMs: number;
  factor?: number | undefined;
  isAfterSwap?: true | undefined;
  isReplaced?: true | undefined;
  problem?: string | undefined;
  /** The plain readings share the problem only while they are below this, as the counter climbs back to it. */
  belowWh?: number | undefined;
  /** The counter was stuck, here or in the plain readings that follow. */
  isStuck?: true | undefined;
  sticks?: true | undefined;
  notes?: Pick<Note, 'fromMs' | 'text'>[] | undefined;
}

interface JudgedDay {
  outline: DayOutline;
  readings: Reading[];
}

export class Judgement {
  /** In order of time, the days with readings that energy is measured between, and at least how many each has. */
  readonly believedDays: [day: number, count: number][];
  private readonly verdicts = new Map<number, Verdict[]>();
  private readonly usualByDay = new Map<number, UsualPower>();

  /** `outlines` are in order of time. */
  constructor(
    private readonly counter: Counter,
    outlines: (readonly [day: number, outline: DayOutline])[],
    private readonly calendar: Calendar,
  ) {
    const notes: Note[] = [];
    const channel = {
      ...(counter.channels[0] as FileChannel),
      heading: '',
      serial: undefined,
      isEstimate: false,
      notes,
    };
    const days = new Map(outlines.map(([day, outline]) => [day, { outline, readings: readingsOf(outline, channel) }]));
    const all = [...days.values()].flatMap(({ readings }) => readings);
    const series = counter.isOneWay ? withoutOverestimates(all) : all;
    const dayOf = (atMs: number): number => calendar.dayOf(atMs);
    if (counter.kind === 'lifetime') markSwaps(series, counter.swaps);
    unifyUnits(series, counter.kind === 'daily' ? dayOf : undefined);
    if (counter.kind === 'daily' && counter.isOneWay) unifyUnitsOfDays(series, dayOf);
    this.findUsualPower(days);
    const believed = this.believed(series);
    this.believedDays = [...calendar.byDay(believed)].map(([day, { length }]) => [day, length]);
    this.recordVerdicts(days, new Set(believed), notes);
  }

  readonly usualAt: UsualAt = (atMs) => this.usualByDay.get(this.calendar.dayOf(atMs)) as UsualPower;

  /** All that measuring a day's readings takes from the rest of the counter's history. */
  inputsOf(day: number): string {
    return `${this.usualByDay.get(day)?.text} ${JSON.stringify(this.verdicts.get(day))}`;
  }

  /** Applies the verdicts to whole days of the counter's readings, in order of time. Returns those that are believed. */
  apply(series: Reading[]): Reading[] {
    const believed: Reading[] = [];
    for (const [day, readings] of this.calendar.byDay(series)) {
      const verdicts = this.verdicts.get(day) ?? [];
      let index = 0;
      for (const reading of this.usualByDay.has(day) ? readings : []) {
        while ((verdicts[index + 1]?.atMs ?? Number.POSITIVE_INFINITY) <= reading.atMs) index++;
        const verdict = verdicts[index];
        if (!verdict || applyVerdict(verdict, reading)) believed.push(reading);
      }
    }
    return believed;
  }

  private believed(series: Reading[]): Reading[] {
    const [first] = series;
    if (!this.counter.isOneWay) return withoutExcursions(series, this.usualAt);
    if (!first || this.counter.kind === 'daily') return series;
    return [first, ...withoutFaults(series.slice(1), first, this.usualAt)];
  }

  private findUsualPower(days: Map<number, JudgedDay>): void {
    const months = [...groupBy(days.keys(), (day) => dateOfEpochDay(day).slice(0, 7)).values()];
    const firstMs = (days.get(months[0]?.[0] ?? 0)?.readings[0]?.atMs ?? 0) as number;
    const lastMs = days.get(months.at(-1)?.at(-1) ?? 0)?.readings.at(-1)?.atMs ?? 0;
    const shortestMs = Math.min(MS_PER_DAY, lastMs - firstMs);
    const gathered = new Map([...days].map(([day, judged]) => [day, gatheredHabits(judged, shortestMs)]));
    for (const [index, month] of months.entries()) {
      const nearby = months.slice(Math.max(0, index + 1 - JUDGED_BY.months), index + 1).flat();
      for (const later of months.slice(index + 1, index + JUDGED_BY.months))
        if (nearby.length < JUDGED_BY.fewestDays) nearby.push(...later);
      const runs: Level[][] = [];
      for (const [at, day] of nearby.entries()) {
        if (gathered.get(day)) continue;
        const { readings } = days.get(day) as JudgedDay;
        if (this.counter.kind === 'daily')
          runs.push([{ atMs: midnightBefore(readings[0] as Reading, this.calendar), value: 0 }]);
        else if (at === 0 || gathered.get(nearby[at - 1] as number)) runs.push([]);
        runs.at(-1)?.push(...readings.filter(({ outcome }) => outcome !== 'replaced'));
      }
      const habits = [...nearby.flatMap((day) => gathered.get(day) ?? []), habitsOf(runs, this.counter.isOneWay)];
      const usual = new UsualPower(habits, this.counter);
      for (const day of month) this.usualByDay.set(day, usual);
    }
  }

  private recordVerdicts(days: Map<number, JudgedDay>, believed: Set<Reading>, notes: Note[]): void {
    const notesAt = groupBy(notes, ({ toMs }) => toMs);
    const isStuck = (reading: Reading | undefined): boolean =>
      reading !== undefined && !believed.has(reading) && !reading.problem && reading.outcome !== 'replaced';
    let levelWh = 0;
    for (const [day, { readings }] of days) {
      const isPlain = (one: Reading): boolean =>
        believed.has(one) && !one.factor && !one.isAfterSwap && !notesAt.has(one.atMs);
      if (readings.every(isPlain)) {
        levelWh = readings.at(-1)?.value ?? levelWh;
        continue;
      }
      for (const [index, reading] of readings.entries()) {
        const { atMs, factor, problem } = reading;
        const next = readings[index + 1];
        if (believed.has(reading)) levelWh = reading.value;
        entryOf(this.verdicts, day, () => []).push({
          atMs,
          factor,
          isAfterSwap: reading.isAfterSwap || undefined,
          isReplaced: reading.outcome === 'replaced' || undefined,
          problem: problem?.trimStart(),
          belowWh: problem && !next?.problem ? levelWh : undefined,
          isStuck: isStuck(reading) || undefined,
          sticks: isStuck(next) || undefined,
          notes: notesAt.get(atMs)?.map(({ fromMs, text }) => ({ fromMs, text: text.trimStart() })),
        });
      }
    }
  }
}

function readingsOf({ levels, provenances }: DayOutline, channel: FileChannel): Reading[] {
  const numbers = new Float64Array(levels.length * NUMBERS_PER_READING);
  return levels.map(([atMs, value, plainW], index) => {
    const own = provenances ? { ...channel, ...provenances[index] } : channel;
    const reading = new Reading(own, 0, numbers, index * NUMBERS_PER_READING);
    reading.setWritten(atMs, Number.NaN, value);
    reading.plainW = plainW;
    return reading;
  });
}

/** What a day has gathered of its own, in the counter's unit. Its hours of sun are the energy of a whole day. */
function gatheredHabits({ outline, readings }: JudgedDay, shortestMs: number): Habits | undefined {
  const factors = new Set(readings.flatMap(({ value, factor = 1 }) => (value === 0 ? [] : factor)));
  if (!outline.habits || factors.size !== 1) return undefined;
  const habits = scaledHabits(outline.habits, [...factors][0] as number);
  for (const day of habits.days) day.spanMs = Math.max(day.spanMs, shortestMs);
  return habits;
}

/** Returns whether the reading is believed. */
function applyVerdict(verdict: Verdict, reading: Reading): boolean {
  if (verdict.factor) reading.scale(verdict.factor);
  const isOwn = verdict.atMs === reading.atMs;
  const hasProblem = verdict.problem && (isOwn || reading.value < (verdict.belowWh ?? Number.POSITIVE_INFINITY));
  if (hasProblem) reading.reject(verdict.problem as string);
  if (!isOwn) return !hasProblem && !verdict.sticks;
  reading.isAfterSwap = verdict.isAfterSwap === true;
  if (verdict.isReplaced) reading.replace();
  for (const { fromMs, text } of verdict.notes ?? []) reading.note(fromMs, text);
  return !hasProblem && !verdict.isReplaced && !verdict.isStuck;
}
