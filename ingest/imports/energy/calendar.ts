import { epochDayOf, isLocalDate, MS_PER_DAY } from '../../../common/dates.js';
import { offsetMsAt } from '../../../sources/time/zone.js';

/** A home's local days, numbered from 1970. It remembers each midnight, as asking the zone is slow. */
export class Calendar {
  private readonly starts = new Map<number, number>();
  private recent = { day: 0, startMs: 0, endMs: 0 };

  constructor(private readonly timezone: string) {}

  startOf(day: number): number {
    const known = this.starts.get(day);
    if (known !== undefined) return known;
    const startMs = this.firstInstantAt(day * MS_PER_DAY);
    this.starts.set(day, startMs);
    return startMs;
  }

  /** Where the clock shows this time twice, the first; where it skips it, as if the clock had not changed. */
  private firstInstantAt(wallMs: number): number {
    const candidates = [-1, 1].map((side) => wallMs - offsetMsAt(this.timezone, wallMs + side * MS_PER_DAY));
    return Math.min(...candidates.filter((ms) => ms + offsetMsAt(this.timezone, ms) >= wallMs));
  }

  dayOf(instantMs: number): number {
    if (instantMs >= this.recent.startMs && instantMs < this.recent.endMs) return this.recent.day;
    let day = Math.floor(instantMs / MS_PER_DAY) + 1;
    while (this.startOf(day) > instantMs) day--;
    this.recent = { day, startMs: this.startOf(day), endMs: this.startOf(day + 1) };
    return day;
  }

  /** The first midnight after an instant. */
  endOfDay(instantMs: number): number {
    this.dayOf(instantMs);
    return this.recent.endMs;
  }

  /** Cuts readings that are in order of time at each midnight. */
  byDay<Item extends { atMs: number }>(items: readonly Item[]): Map<number, Item[]> {
    const days = new Map<number, Item[]>();
    for (let from = 0, to = 0; from < items.length; from = to) {
      const { atMs } = items[from] as Item;
      for (const endMs = this.endOfDay(atMs); to < items.length && (items[to] as Item).atMs < endMs; ) to++;
      days.set(this.dayOf(atMs), items.slice(from, to));
    }
    return days;
  }

  /** When a date, or a date and a time such as `2024-06-08 14:30`, starts. */
  instantOf(moment: string): number {
    if (isLocalDate(moment)) return this.startOf(epochDayOf(moment));
    return this.firstInstantAt(Date.parse(`${moment.replace(' ', 'T')}Z`));
  }

  /** When that day, or that minute, ends. */
  endOf(moment: string): number {
    return isLocalDate(moment) ? this.startOf(epochDayOf(moment) + 1) : this.instantOf(moment) + 60_000;
  }

  /** The same time of day, some days or months later or earlier. */
  shifted(instantMs: number, count: number, unit: 'day' | 'month'): number {
    const day = this.dayOf(instantMs);
    const date = new Date(day * MS_PER_DAY);
    if (unit === 'month') date.setUTCMonth(date.getUTCMonth() + count);
    return this.startOf(unit === 'day' ? day + count : date.getTime() / MS_PER_DAY) + instantMs - this.startOf(day);
  }
}
