// A monthly total, or a counter's rise over an outage, keeps what finer readings leave of it on all of its days. Those
// days are not worked on together, so each reports what others took, and the sums are given back to all of them.
import { entryOf, sumOf } from '../../../common/collections.js';
import { MS_PER_HOUR } from '../../../common/dates.js';
import type { Calendar } from './calendar.js';
import type { Reading } from './reading.js';

/** A shorter reading is settled from the readings around it, also across midnight. */
const LONGEST_SHORT_MS = 3 * MS_PER_HOUR;

/** What readings of higher precedence have of a reading's time. */
export interface Share {
  takenMs: number;
  takenWh: number;
  /** By more authority or a later revision. */
  isOutranked: boolean;
}

/** One day's share of one long reading. A day on which nothing is taken has none. */
export interface DayShare extends Share {
  reading: string;
  firstDay: number;
  lastDay: number;
  stampDay: number;
  isAllTaken: boolean;
}

export interface LongReadingsOfFlow {
  calendar: Calendar;
  /** Reports the shares of the reading's days, and returns the sum that is known so far. */
  settle(reading: Reading, shares: Share[]): Share;
}

export function isLong({ startMs, endMs }: Reading, calendar: Calendar): boolean {
  return endMs - startMs > LONGEST_SHORT_MS && calendar.dayOf(startMs) !== calendar.dayOf(endMs - 1);
}

export class LongReadings {
  private readonly sums = new Map<string, Share>();
  private readonly sumsByDay = new Map<number, string[]>();

  /** `days` are in order of time, so that the sums are the same to their last bit. */
  constructor(
    days: (readonly [day: number, shares: DayShare[]])[],
    private readonly calendar: Calendar,
  ) {
    const byReading = new Map<string, Map<number, DayShare>>();
    for (const [day, shares] of days) {
      for (const share of shares) entryOf(byReading, share.reading, () => new Map()).set(day, share);
    }
    for (const [reading, byDay] of byReading) this.add(reading, byDay);
  }

  /** The sums that a day's rows depend on. */
  inputsOf(day: number): string[] {
    return this.sumsByDay.get(day)?.toSorted() ?? [];
  }

  ofFlow(flow: string, report: (day: number, share: DayShare) => void): LongReadingsOfFlow {
    const { calendar } = this;
    const settle = ({ channel, line, atMs, startMs, endMs }: Reading, shares: Share[]): Share => {
      const reading = [flow, channel.fileId, channel.index, line, startMs, endMs].join(' ');
      const [firstDay, lastDay, stampDay] = [calendar.dayOf(startMs), calendar.dayOf(endMs - 1), calendar.dayOf(atMs)];
      for (const [index, { takenMs, takenWh, isOutranked }] of shares.entries()) {
        const day = firstDay + index;
        const ownMs = Math.min(endMs, calendar.startOf(day + 1)) - Math.max(startMs, calendar.startOf(day));
        const isAllTaken = takenMs === ownMs;
        if (takenMs > 0)
          report(day, { reading, firstDay, lastDay, stampDay, takenMs, takenWh, isOutranked, isAllTaken });
      }
      return this.sums.get(reading) ?? { takenMs: 0, takenWh: 0, isOutranked: false };
    };
    return { calendar, settle };
  }

  private add(reading: string, byDay: Map<number, DayShare>): void {
    const shares = [...byDay.values()];
    const [{ firstDay, lastDay, stampDay, isOutranked }] = shares as [DayShare];
    const sum = {
      takenMs: sumOf(shares, ({ takenMs }) => takenMs),
      takenWh: sumOf(shares, ({ takenWh }) => takenWh),
      isOutranked,
    };
    this.sums.set(reading, sum);
    const hasFreeTime = (day: number): boolean => day >= firstDay && day <= lastDay && !byDay.get(day)?.isAllTaken;
    // A short reading may reach over midnight into the time that this one keeps. The stamp's day has its outcome.
    for (let day = firstDay - 1; day <= lastDay + 1; day++) {
      if (day === stampDay || [day - 1, day, day + 1].some(hasFreeTime))
        entryOf(this.sumsByDay, day, () => []).push(JSON.stringify([reading, sum]));
    }
  }
}
