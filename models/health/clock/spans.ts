// Decides which of a series' stretches has the right time, and by how much the others are wrong.
import { medianOf, sumOf } from '../../../common/collections.js';
import { type Day, wrapped } from './days.js';
import type { Place } from './place.js';
import { minutesLater, type Stretch } from './steps.js';

/** Days are numbered from 1970. */
export interface DayRange {
  firstDay: number;
  lastDay: number;
}

export interface Span extends DayRange {
  /** What must be added to the stamps. Zero where they are right. */
  minutes: number;
}

/** The zone's offset from UTC on a day, in minutes. */
export type OffsetOn = (day: number) => number;

const SAME_LEVEL_MINUTES = 10;
const FEWEST_DAYS = 5;
const FEWEST_DAYS_WITHOUT_SUN = 21;
const SMALLEST_CONSTANT_MINUTES = 22;
const LIT_IN_DARK_SHARE = 0.15;
const DAYS_FROM_CLOCK_CHANGE = 3;

/** They cover the whole range, and no two neighbours have the same `minutes`. */
export function spansOf(stretches: Stretch[], range: DayRange, place: Place, offsetOn: OffsetOn): Span[] {
  const reference = likeliestRight(stretches, place);
  const constant = constantError(
    reference,
    alike(stretches, reference).flatMap(({ days }) => days),
    place,
  );
  const spans: Span[] = [];
  for (const [index, stretch] of stretches.entries()) {
    const { days } = stretch;
    const stepMinutes = medianOf(days, ({ step }) => step);
    const error = roundedAsClocksErr(-minutesLater(stretch, reference), 4 + stepMinutes / 10, stepMinutes / 2);
    const minutes = wrapped(constant + error);
    const previous = spans.at(-1);
    if (previous?.minutes === minutes) continue;
    const lastSeen = stretches[index - 1]?.days.at(-1);
    const firstDay =
      previous && lastSeen
        ? dayOfChange(lastSeen.day, (days[0] as Day).day, minutes - previous.minutes, offsetOn)
        : range.firstDay;
    if (previous) previous.lastDay = firstDay - 1;
    spans.push({ firstDay, lastDay: range.lastDay, minutes });
  }
  return spans.filter(({ firstDay, lastDay }) => firstDay <= lastDay);
}

function alike(stretches: Stretch[], { late }: Stretch): Stretch[] {
  return stretches.filter((other) => Math.abs(wrapped(other.late - late)) <= SAME_LEVEL_MINUTES);
}

/** A clock is likelier right the nearer it is to the sun and the longer it kept that time, and when it was new. */
function likeliestRight(stretches: Stretch[], { spreadMinutes }: Place): Stretch {
  const scores = stretches.map((stretch) => {
    const dayCount = sumOf(alike(stretches, stretch), (other) => other.days.length * (other === stretches[0] ? 2 : 1));
    return Math.log(dayCount) - (stretch.late / spreadMinutes) ** 2 / 2;
  });
  const best = stretches[scores.indexOf(Math.max(...scores))] as Stretch;
  return alike(stretches, best).reduce((longest, other) => (other.days.length > longest.days.length ? other : longest));
}

/** Shade can move the middle of every day, but only a clock can put output before sunrise or after sunset. */
function constantError({ late }: Stretch, days: Day[], { latitude, range, spreadMinutes }: Place): number {
  const isLitInDark =
    days.filter((day) => day.isLitInDark).length >= Math.max(FEWEST_DAYS, LIT_IN_DARK_SHARE * days.length);
  if (isLitInDark && Math.abs(late) >= SMALLEST_CONSTANT_MINUTES) return roundedAsClocksErr(-late, spreadMinutes);
  if (days.length < FEWEST_DAYS_WITHOUT_SUN || (late >= range.earliestMinutes && late <= range.latestMinutes)) return 0;
  return latitude === null ? 60 * Math.round(-late / 60) : roundedAsClocksErr(-late, spreadMinutes);
}

/** To a quarter of an hour. Clocks are most often wrong by whole hours, and then by halves. */
function roundedAsClocksErr(minutes: number, errorMinutes: number, finestMinutes = 0): number {
  const costs = [60, 30, 15]
    .filter((unit) => unit >= finestMinutes)
    .map((unit, rarity) => {
      const rounded = unit * Math.round(minutes / unit);
      return { rounded, cost: ((minutes - rounded) / errorMinutes) ** 2 / 2 + (rounded === 0 ? 0 : 0.6 * rarity) };
    });
  return costs.reduce((best, other) => (other.cost < best.cost ? other : best)).rounded;
}

/** A day nearby on which the zone's clocks changed by as much, or else the middle of the days that showed nothing. */
function dayOfChange(lastBefore: number, firstAfter: number, stepMinutes: number, offsetOn: OffsetOn): number {
  for (let day = lastBefore + 1 - DAYS_FROM_CLOCK_CHANGE; day <= firstAfter + DAYS_FROM_CLOCK_CHANGE; day++) {
    if (Math.abs(offsetOn(day) - offsetOn(day - 1)) === Math.abs(stepMinutes)) return day;
  }
  return Math.ceil((lastBefore + 1 + firstAfter) / 2);
}
