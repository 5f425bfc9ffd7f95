import { type LocalDate, sortedDates } from '../common/dates.js';
import type { DatasetCompletedPayload, WarehouseInput } from '../schemas/workflow-inputs.js';
import type { DayProblem, WarehouseResult } from './warehouse-dag.js';

/** Bounds a batch's memory, and keeps a failure and a warning for each day within Temporal's 2 MB for a payload. */
const MAX_BATCH_DAYS = 600;
/** For the histories of runs that took batches of this size. */
const RELEASED_BATCH_DAYS = 2400;
const MAX_FAILURES = 1000;
/** Waits in the queue as a day does, for a batch that builds the project's own models although it may have no days. */
const MODELS = 'models';

/** Asks whether days have been built since they were signalled. */
export interface DaysQuestion {
  /** By default, all. */
  dates?: LocalDate[] | undefined;
  /** From the first answer. Later signals do not count, or a stream that keeps sending a day would prolong the wait. */
  lastSignal?: number | undefined;
}

export interface DaysAnswer {
  lastSignal: number;
  /** Present once none of the days is waiting or being built. */
  result?: WarehouseResult;
}

/** The part of a run's result that concerns days that it has been through, some perhaps before it continued as new. */
export function resultFor(dates: LocalDate[] | undefined, result: WarehouseResult): WarehouseResult {
  if (!dates) return result;
  const wanted = new Set(dates);
  const own = (problems: DayProblem[]): DayProblem[] => problems.filter(({ date }) => wanted.has(date));
  const failed = new Set(result.failures.map(({ date }) => date));
  const builtDates = dates.filter((date) => !failed.has(date));
  return { ...result, builtDates, failures: own(result.failures), warnings: own(result.warnings) };
}

/** The days that wait for a home's warehouse run, and what became of the ones before them. */
export class WarehouseQueue {
  readonly result: WarehouseResult;
  /** Days named in the input are built even if they are done; signalled ones only if they are behind. */
  private requested: LocalDate[];
  /** Signals are numbered from 1. Each day has the number of the first that sent it, or 0 if it was carried over. */
  private readonly signalled: Map<LocalDate, number>;
  private building = new Map<LocalDate, number>();
  private signalCount = 0;
  /** Whether anything but a stream has sent one of the days that wait. */
  private hasOtherSenders: boolean;

  constructor(private readonly input: WarehouseInput) {
    this.requested = sortedDates(input.dates);
    this.signalled = new Map(input.carried?.signalled.map((date) => [date, 0]));
    if (input.carried?.models) this.signalled.set(MODELS, 0);
    this.hasOtherSenders = this.signalled.size > 0 && !input.carried?.isMicroBatch;
    this.result = { builtDates: [], failures: input.carried?.failures ?? [], warnings: input.carried?.warnings ?? [] };
  }

  add({ dates, models, isMicroBatch }: DatasetCompletedPayload): void {
    this.hasOtherSenders ||= !isMicroBatch;
    this.signalCount++;
    for (const date of models ? [...dates, MODELS] : dates)
      if (!this.signalled.has(date)) this.signalled.set(date, this.signalCount);
  }

  isEmpty(): boolean {
    return this.requested.length + this.signalled.size === 0;
  }

  /** Whether the next batch is a stream's alone. */
  isMicroBatch(): boolean {
    return this.requested.length === 0 && !this.hasOtherSenders;
  }

  takeBatch(hasSmallBatches = (): boolean => true): {
    home: number | undefined;
    dates: LocalDate[];
    onlyPending: boolean;
  } {
    const onlyPending = this.requested.length === 0;
    const waiting = onlyPending ? sortedDates(this.signalled.keys()) : this.requested;
    const isReleasedSize = waiting.length > MAX_BATCH_DAYS && !hasSmallBatches();
    const dates = waiting.splice(0, isReleasedSize ? RELEASED_BATCH_DAYS : MAX_BATCH_DAYS);
    if (onlyPending) {
      this.building = new Map(dates.map((date) => [date, this.signalled.get(date) ?? 0]));
      for (const date of dates) this.signalled.delete(date);
      this.hasOtherSenders &&= this.signalled.size > 0;
    }
    return { home: this.input.home, dates: dates.filter((date) => date !== MODELS), onlyPending };
  }

  /** A day that was built again keeps only its latest outcome. */
  record({ builtDates, failures, warnings, models }: WarehouseResult): void {
    this.result.models = models;
    this.building.clear();
    const rebuilt = new Set([...builtDates, ...failures.map(({ date }) => date)]);
    const others = (problems: DayProblem[]): DayProblem[] => problems.filter(({ date }) => !rebuilt.has(date));
    this.result.builtDates = sortedDates([...this.result.builtDates, ...builtDates]);
    this.result.failures = [...others(this.result.failures), ...failures].slice(-MAX_FAILURES);
    this.result.warnings = [...others(this.result.warnings), ...warnings].slice(-MAX_FAILURES);
  }

  answer({ dates, lastSignal = this.signalCount }: DaysQuestion): DaysAnswer {
    const wanted = dates && new Set([...dates, MODELS]);
    const isUnbuilt = [...this.building, ...this.signalled].some(
      ([date, signal]) => signal <= lastSignal && (wanted?.has(date) ?? true),
    );
    return isUnbuilt ? { lastSignal } : { lastSignal, result: this.result };
  }

  remainder(): WarehouseInput {
    const { failures, warnings } = this.result;
    const signalled = sortedDates(this.signalled.keys()).filter((date) => date !== MODELS);
    const carried = { signalled, failures, warnings, ...(this.signalled.has(MODELS) && { models: true }) };
    return {
      ...this.input,
      dates: this.requested,
      carried: { ...carried, ...(this.isMicroBatch() && { isMicroBatch: true }) },
    };
  }
}
