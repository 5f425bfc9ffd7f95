// The third pass: the energy of a few days, from their readings and those around them.
import { entryOf } from '../../../common/collections.js';
import { MS_PER_DAY, MS_PER_HOUR } from '../../../common/dates.js';
import type { Session } from '../../../lake/duck.js';
import { BALANCED_FLOWS, type Flow, signOf } from '../../../schemas/flows.js';
import { Lines } from '../energy/accounts.js';
import type { Calendar } from '../energy/calendar.js';
import { replaceEarlierVersions, strikeOut } from '../energy/corrections.js';
import type { Counter } from '../energy/counter-series.js';
import { measureIntervals } from '../energy/intervals.js';
import { keepLevels, LEVEL_FLOW } from '../energy/levels.js';
import type { DayShare, LongReadings } from '../energy/long-readings.js';
import { measureReadings } from '../energy/measure.js';
import { type FlowSink, type KeepPart, resolveOverlaps } from '../energy/overlaps.js';
import { netPhases } from '../energy/phases.js';
import { type FileChannel, isCounter, type Note, type Period, type Reading, readingsOf } from '../energy/reading.js';
import { DaySlots, type Report } from '../energy/silences.js';
import { daysAround, daysFrom, periodOfDays, periodsOfDays } from './days.js';
import { type Column, isOfCounter, type Meter } from './meters.js';
import type { SpanSeries, Spans } from './spans.js';
import type { JudgedCounter } from './survey-counters.js';
import { lendReadings, type ValueSource } from './values.js';

/** Of the days on either side, dense columns need only this much: their summaries say what step those days hand on. */
const DENSE_MARGIN_MS = MS_PER_HOUR;

export interface PieceContext {
  source: ValueSource;
  calendar: Calendar;
  judged: Map<Counter, JudgedCounter>;
  long: LongReadings;
  findsSilences: boolean;
}

export interface Total {
  file_id: number;
  channel: number;
  flow: string;
  device: string;
  energy_wh: number;
}

/** What the work on one day has found besides its spans. */
export class DayWork {
  /** Both by file. */
  readonly lines = new Map<number, Lines>();
  readonly notes = new Map<number, Note[]>();
  readonly totals: Total[] = [];
  readonly shares: DayShare[] = [];

  constructor(readonly slots: DaySlots | undefined) {}
}

/** Where the parts of one channel's readings for one flow go on one day. */
interface Outlet {
  channel: FileChannel;
  day: number;
  series: SpanSeries;
  total: Total;
  report: Report | undefined;
}

/** A meter's columns and counters that reach a piece's days or the next on either side, and the readings needed of them. */
interface Need {
  meter: Meter;
  columns: Column[];
  counters: Counter[];
  channels: Map<FileChannel, Period>;
  days: Set<number>;
  /** Its columns are all dense and of one file, so only `DENSE_MARGIN_MS` of the other days is read. */
  isDense: boolean;
}

export class Piece {
  readonly work: Map<number, DayWork>;
  private readonly first: number;
  private readonly last: number;

  /** `days` are in order of time. */
  constructor(
    days: number[],
    private readonly spans: Spans,
    private readonly context: PieceContext,
  ) {
    const { findsSilences, calendar } = context;
    this.work = new Map(days.map((day) => [day, new DayWork(findsSilences ? new DaySlots(day, calendar) : undefined)]));
    [this.first, this.last] = [days[0] as number, days.at(-1) as number];
  }

  async derive(session: Session, meters: Meter[]): Promise<void> {
    const { source, calendar } = this.context;
    const needs = meters.map((meter) => this.neededOf(meter)).filter(({ channels }) => channels.size > 0);
    const channels = new Map(needs.flatMap((need) => [...need.channels]));
    const periods = needs.every(({ isDense }) => isDense)
      ? [this.densePeriod()]
      : periodsOfDays(
          needs.flatMap(({ days }) => [...days]),
          calendar,
        );
    const work = (): void => {
      for (const need of needs) this.deriveMeter(need);
    };
    await lendReadings(session, source, [{ channels, periods, work }]);
  }

  private densePeriod(): Period {
    const { fromMs, toMs } = periodOfDays(this.first, this.last, this.context.calendar);
    return { fromMs: fromMs - DENSE_MARGIN_MS, toMs: toMs + DENSE_MARGIN_MS };
  }

  /** A meter's flows are derived together, so that a signed column can feed both. */
  private deriveMeter({ meter, columns, counters, isDense }: Need): void {
    const { calendar, judged } = this.context;
    const present = meter.columns.flatMap((column) => column.channels).filter(({ readings }) => readings.length > 0);
    const wholeDays = isDense ? { first: this.first, last: this.last } : undefined;
    if (meter.flows.length === 0) keepLevels(present, calendar, this.keeperOf(LEVEL_FLOW));
    else {
      for (const channel of present) strikeOut(channel, calendar);
      for (const { channels, habits, silencesMs } of columns)
        if (habits) measureIntervals(readingsOf(channels), habits, silencesMs, calendar, wholeDays);
      replaceEarlierVersions(present);
      for (const counter of counters)
        measureReadings(counter, (judged.get(counter) as JudgedCounter).judgement, calendar);
      this.resolve(meter, present);
    }
    for (const channel of present) this.account(channel);
  }

  private neededOf(meter: Meter): Need {
    const { first, last, context } = this;
    const [days, channels] = [new Set(daysFrom(first, last)), new Map<FileChannel, Period>()];
    const need = (own: FileChannel[], around: number[]): void => {
      const period = periodOfDays(Math.min(first, ...around), Math.max(last, ...around), context.calendar);
      for (const day of around) days.add(day);
      for (const channel of own) channels.set(channel, period);
    };
    const columns = meter.columns.filter(
      (column) => !isOfCounter(column) && column.firstDay <= last + 1 && column.lastDay >= first - 1,
    );
    for (const column of columns) {
      const statedDays = Math.floor((column.habits?.longestStatedMs ?? 0) / MS_PER_DAY);
      need(column.channels, daysAround(column.days, first - statedDays, last + statedDays, column.reachDays));
    }
    const counters = meter.counters.filter((counter) => {
      const { judgement, firstDay, lastDay } = context.judged.get(counter) as JudgedCounter;
      if (firstDay > last || lastDay < first) return false;
      need(counter.channels, daysAround(judgement.believedDays, first, last));
      return true;
    });
    // Most of a counter's files lie elsewhere, and naming them all would make the query slow.
    for (const column of meter.columns.filter(isOfCounter))
      if (!column.days.some(([day]) => days.has(day))) for (const channel of column.channels) channels.delete(channel);
    const isOneFile = new Set([...channels.keys()].map(({ fileId }) => fileId)).size === 1;
    const isDense = isOneFile && counters.length === 0 && columns.every((column) => column.isDense);
    if (isDense) for (const channel of channels.keys()) channels.set(channel, this.densePeriod());
    return { meter, columns, counters, channels, days, isDense };
  }

  private resolve({ flows, connections, mixedFlows }: Meter, channels: FileChannel[]): void {
    const { calendar, long } = this.context;
    const report = (day: number, share: DayShare): unknown => this.work.get(day)?.shares.push(share);
    const sinkOf = (flow: Flow, keep: KeepPart): FlowSink => ({
      energyOf: ({ channel, energyWh }) => Math.max(0, signOf(flow, channel.role) * energyWh),
      keep,
      isMixed: mixedFlows.includes(flow),
      long: long.ofFlow(flow.name, report),
    });
    const netted = connections.map((phases) => netPhases(phases, flows, calendar, sinkOf));
    const phases = new Set(connections.flat());
    for (const flow of flows) {
      const sink = sinkOf(flow, this.keeperOf(flow.name));
      // The balance needs its flows' zeros, to tell them from gaps. Standby is kept only where there is some.
      const counts = (reading: Reading): boolean => reading.spanMs > 0 && (!!flow.role || sink.energyOf(reading) > 0);
      const feeding = channels.filter((channel) => signOf(flow, channel.role) !== 0 && !phases.has(channel));
      const readings = readingsOf(feeding, counts);
      for (const byFlow of netted) for (const reading of byFlow.get(flow) ?? []) readings.push(reading);
      resolveOverlaps(readings, sink);
    }
  }

  /** Cuts each part at local midnights, and keeps what lies in the piece's days. */
  private keeperOf(flow: string): KeepPart {
    const { calendar } = this.context;
    const { fromMs: firstMs, toMs: lastMs } = periodOfDays(this.first, this.last, calendar);
    const outletOf = this.outletsOf(flow);
    let outlet: Outlet | undefined;
    return (reading, startMs, endMs, energyWh): void => {
      const { channel } = reading;
      for (let fromMs = Math.max(startMs, firstMs), toMs = 0; fromMs < Math.min(endMs, lastMs); fromMs = toMs) {
        const day = calendar.dayOf(fromMs);
        toMs = Math.min(endMs, calendar.endOfDay(fromMs));
        if (outlet?.channel !== channel || outlet.day !== day) outlet = outletOf(channel, day);
        if (!outlet) continue;
        const shareWh = energyWh * ((toMs - fromMs) / (endMs - startMs));
        outlet.series.add(
          channel.fileId,
          fromMs,
          toMs,
          reading.measuredMs ?? reading.spanMs,
          shareWh,
          isCounter(channel),
        );
        outlet.total.energy_wh += shareWh;
        outlet.report?.add(channel.fileId, fromMs, toMs, shareWh);
      }
    };
  }

  private outletsOf(flow: string): (channel: FileChannel, day: number) => Outlet | undefined {
    const byChannel = new Map<FileChannel, Map<number, Outlet>>();
    const isBalanced = BALANCED_FLOWS.some(({ name }) => name === flow);
    return (channel, day): Outlet | undefined => {
      const work = this.work.get(day);
      if (!work) return undefined;
      const days = entryOf(byChannel, channel, () => new Map<number, Outlet>());
      return entryOf(days, day, () => {
        const total = { file_id: channel.fileId, channel: channel.index, flow, device: channel.device, energy_wh: 0 };
        work.totals.push(total);
        return {
          channel,
          day,
          series: this.spans.of(day, flow, channel.device),
          total,
          report: isBalanced ? work.slots?.reportOf(flow, channel.device) : undefined,
        };
      });
    };
  }

  /** A value, and a note about it, belong to the day of its stamp. */
  private account({ fileId, readings, notes }: FileChannel): void {
    const { calendar } = this.context;
    let [day, lines]: [number, Lines | undefined] = [Number.NaN, undefined];
    for (const reading of readings) {
      if (calendar.dayOf(reading.atMs) !== day) {
        day = calendar.dayOf(reading.atMs);
        const work = this.work.get(day);
        lines = work && entryOf(work.lines, fileId, () => new Lines());
      }
      lines?.addReading(reading);
    }
    for (const note of notes) {
      const work = this.work.get(calendar.dayOf(note.toMs));
      if (work) entryOf(work.notes, fileId, () => []).push(note);
    }
  }
}
