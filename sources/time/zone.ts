import { MS_PER_DAY } from '../../common/dates.js';
import { joinSql, type RawSql, sql } from '../../lake/sql.js';

/** A change of a zone's offset from UTC. */
export interface Transition {
  atMs: number;
  beforeMs: number;
  afterMs: number;
}

const formats = new Map<string, Intl.DateTimeFormat>();

export function offsetMsAt(timeZone: string, instantMs: number): number {
  if (timeZone === 'UTC') return 0;
  const format = formats.get(timeZone) ?? new Intl.DateTimeFormat('en-US', { timeZone, timeZoneName: 'longOffset' });
  formats.set(timeZone, format);
  const [, sign, hours = 0, minutes = 0, seconds = 0] =
    /GMT([-+\u2212])(\d+):(\d+)(?::(\d+))?/.exec(format.format(instantMs)) ?? [];
  return (sign === '+' || !sign ? 1000 : -1000) * (Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds));
}

/**
 * A zone's offsets over a stretch of time, as SQL of integer arithmetic. Asking ICU for each row costs more than
 * parsing the row.
 */
export class ZoneOffsets {
  readonly transitions: Transition[] = [];
  readonly initialMs: number;

  /** The ends may be instants or wall-clock times, since a day is added on each side. */
  constructor(timeZone: string, fromMs: number, toMs: number) {
    const startMs = (Math.floor(fromMs / MS_PER_DAY) - 1) * MS_PER_DAY;
    this.initialMs = offsetMsAt(timeZone, startMs);
    let beforeMs = this.initialMs;
    for (let dayMs = startMs; dayMs <= toMs + MS_PER_DAY; dayMs += MS_PER_DAY) {
      const afterMs = offsetMsAt(timeZone, dayMs + MS_PER_DAY);
      if (afterMs !== beforeMs) this.transitions.push({ atMs: changeDuring(timeZone, dayMs), beforeMs, afterMs });
      beforeMs = afterMs;
    }
  }

  /** The transitions at which the clocks went back, so that an hour happened twice. */
  get repeats(): Transition[] {
    return this.transitions.filter(({ beforeMs, afterMs }) => afterMs < beforeMs);
  }

  /** The transitions at which the clocks went forward. */
  get skips(): Transition[] {
    return this.transitions.filter(({ beforeMs, afterMs }) => afterMs > beforeMs);
  }

  /** The offset in microseconds at an instant, given in microseconds since 1970. */
  offsetUsAt(instantUs: RawSql): RawSql {
    return this.search(instantUs, (transition) => transition.atMs);
  }

  /** TIMESTAMPTZ to the zone's wall-clock TIMESTAMP. */
  wallClockOf(instant: RawSql): RawSql {
    return sql`make_timestamp(epoch_us(${instant}) + ${this.offsetUsAt(sql`epoch_us(${instant})`)})`;
  }

  /**
   * The instant of a wall-clock time, both in microseconds since 1970. `pass` chooses between the two instants of a
   * repeated time. For a skipped time `first` gives a later instant than `second`; for any other the two are equal.
   */
  instantUsOf(wallUs: RawSql, pass: 'first' | 'second'): RawSql {
    const pick = pass === 'first' ? Math.max : Math.min;
    return sql`(${wallUs} - ${this.search(wallUs, ({ atMs, beforeMs, afterMs }) => atMs + pick(beforeMs, afterMs))})`;
  }

  /** The offset that every wall-clock time in the range has, unless the clocks change within it. */
  steadyOffsetMs(fromWallMs: number, toWallMs: number): number | undefined {
    const last = this.transitions.findLast((change) => wallRangeOf(change).fromMs <= toWallMs);
    if (!last) return this.initialMs;
    return wallRangeOf(last).toMs <= fromWallMs ? last.afterMs : undefined;
  }

  /** A binary search over the transitions, as nested CASE expressions. It gives the offset in microseconds. */
  private search(
    valueUs: RawSql,
    boundaryMs: (transition: Transition) => number,
    from = 0,
    to = this.transitions.length,
  ): RawSql {
    const middle = (from + to) >> 1;
    const transition = this.transitions[middle];
    if (from === to || !transition)
      return sql`${(this.transitions[from - 1]?.afterMs ?? this.initialMs) * 1000}::BIGINT`;
    return sql`CASE WHEN ${valueUs} < ${boundaryMs(transition) * 1000}
      THEN ${this.search(valueUs, boundaryMs, from, middle)}
      ELSE ${this.search(valueUs, boundaryMs, middle + 1, to)} END`;
  }
}

/** The wall-clock times that a transition repeats or skips. The end is not included. */
export function wallRangeOf({ atMs, beforeMs, afterMs }: Transition): { fromMs: number; toMs: number } {
  return { fromMs: atMs + Math.min(beforeMs, afterMs), toMs: atMs + Math.max(beforeMs, afterMs) };
}

/** A condition on a column `wall_us`: it is in the range of one of the transitions, or within `marginMs` of it. */
export function withinTransitions(transitions: readonly Transition[], marginMs = 0): RawSql {
  const conditions = transitions
    .map(wallRangeOf)
    .map(({ fromMs, toMs }) => sql`wall_us >= ${(fromMs - marginMs) * 1000} AND wall_us < ${(toMs + marginMs) * 1000}`);
  return sql`(${joinSql([sql`false`, ...conditions], ' OR ')})`;
}

/** The instant at which the offset changes during a day, by bisection. */
function changeDuring(timeZone: string, dayMs: number): number {
  const beforeMs = offsetMsAt(timeZone, dayMs);
  let [low, high] = [dayMs, dayMs + MS_PER_DAY];
  while (high - low > 1) {
    const middle = Math.floor((low + high) / 2);
    if (offsetMsAt(timeZone, middle) === beforeMs) low = middle;
    else high = middle;
  }
  return high;
}
