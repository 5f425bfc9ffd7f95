import { groupBy } from '../../schemas/collections.js';
import { isLocalDate, type LocalDate } from '../../schemas/dates.js';
import { offsetMsAt } from '../time/zone.js';
import { lineOf } from './lines.js';
import type { KafkaMessage } from './records.js';
import { type Passes, RepeatedHours } from './repeated-hour.js';

/** The lines whose stamps fall in the same two hours. They go to the same file. */
export interface Window {
  date: LocalDate;
  firstHour: number;
  lines: string[];
}

/** Bounds what a load has to read again when a file has grown. */
const WINDOW_HOURS = 2;
const STAMP = /"time_stamp"\s*:\s*"(\d{4}-\d\d-\d\d)[ T](([01]\d|2[0-3]):\d\d:\d\d(?:\.\d+)?)("?)/;

/** Sorts one batch of a topic into windows. The choice only names a file: the load places each row by its own stamp. */
export class Windows {
  private readonly byKey = new Map<string, Window>();
  readonly repeatedHours: RepeatedHours;
  messageCount = 0;
  /** Tombstones and empty messages. */
  skippedCount = 0;
  private latest: Window | undefined;

  constructor(
    private readonly timeZone: string,
    passes: Passes,
  ) {
    this.repeatedHours = new RepeatedHours(timeZone, passes);
  }

  add(message: KafkaMessage): void {
    this.messageCount++;
    if (!message.value?.length) {
      this.skippedCount++;
      return;
    }
    let line = lineOf(message.value);
    const stamp = STAMP.exec(line);
    const [found = '', date = '', time = '', hour, closingQuote] = stamp ?? [];
    const own = stamp && this.windowAt(date, Number(hour));
    const offset = own && closingQuote && this.repeatedHours.offsetFor(date, time, message);
    if (stamp && offset) {
      const at = stamp.index + found.length - 1;
      line = line.slice(0, at) + offset + line.slice(at);
    }
    this.latest = own ?? (line.includes('"time_stamp"') ? undefined : this.latest) ?? this.windowOfArrival(message);
    this.latest?.lines.push(line);
  }

  /** A backlog's windows are joined into one a day, as each file costs a load time. The last may grow, so it stays apart. */
  toKeep(): Window[] {
    return [...groupBy(this.byKey.values(), (window) => window.date).values()].flatMap((ofDay) => {
      const inOrder = ofDay.toSorted((a, b) => a.firstHour - b.firstHour);
      const past = inOrder.slice(0, -1);
      const joined = past.slice(0, 1).map((first) => ({ ...first, lines: past.flatMap((window) => window.lines) }));
      return [...joined, ...inOrder.slice(-1)];
    });
  }

  private windowAt(date: string, hour: number): Window | undefined {
    const firstHour = hour - (hour % WINDOW_HOURS);
    const key = `${date} ${firstHour}`;
    if (!this.byKey.has(key) && isLocalDate(date)) this.byKey.set(key, { date, firstHour, lines: [] });
    return this.byKey.get(key);
  }

  private windowOfArrival({ timestampMs }: KafkaMessage): Window | undefined {
    // A producer may send any number for a time.
    const atMs = timestampMs > 0 && timestampMs < Date.now() ? timestampMs : Date.now();
    const clock = new Date(atMs + offsetMsAt(this.timeZone, atMs));
    return this.windowAt(clock.toISOString().slice(0, 10), clock.getUTCHours());
  }
}
