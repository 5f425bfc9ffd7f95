import { type Fall, lengthOf, MONTH_DAYS, type Span } from './days.js';

/** Days at one level. */
export interface Stretch extends Span {
  /** The index of the stretch whose level this one should have: its own, unless output has fallen. */
  healthy: number;
}

export interface FallRules {
  /** As a logarithm. A stretch that has come back to within two thirds of this has recovered. */
  smallestFall: number;
  /** The logarithm of the level of one stretch over that of another. */
  rise: (from: number, to: number) => number;
  /** Whether something other than a fault explains a lower level, which then is the healthy one. */
  isExplained?: (healthy: number, lower: number) => boolean;
}

/**
 * A higher level becomes the healthy one, as after an enlargement, once it has lasted this long. One that is undone
 * soon after was more likely the meter's fault.
 */
const LASTING_RISE_DAYS = { kept: MONTH_DAYS, undone: 120 };
/** A system's first days may be a spell of fine weather. */
const SHORTEST_FIRST_DAYS = 14;
const SAME_FALL = { withinDays: 15, left: 0.07 };

/** Cuts a history at its steps, and says for each stretch which level it is to be held to. */
export function stretchesOf(history: Span, steps: number[], { smallestFall, rise, isExplained }: FallRules): Stretch[] {
  let healthy = 0;
  let hasFallen = false;
  return [history.first, ...steps].map((first, index) => {
    const span = { first, last: (steps[index] ?? history.last + 1) - 1 };
    const isLower = -rise(healthy, index) >= (hasFallen ? (smallestFall * 2) / 3 : smallestFall);
    const isTooEarly = first - history.first < SHORTEST_FIRST_DAYS;
    hasFallen = isLower && !isTooEarly && !isExplained?.(healthy, index);
    if (hasFallen) return { ...span, healthy };
    const goesBack = index < steps.length && Math.abs(rise(healthy, index + 1)) < smallestFall / 2;
    if (isLower || isTooEarly || lengthOf(span) >= LASTING_RISE_DAYS[goesBack ? 'undone' : 'kept']) healthy = index;
    return { ...span, healthy: index };
  });
}

/** A fall that goes on at about the same depth, or after a few better days, is still the same one. */
export function fallsOf(stretches: Stretch[], rise: FallRules['rise']): Fall[] {
  const falls: Fall[] = [];
  for (const [index, { first, last, healthy }] of stretches.entries()) {
    if (healthy === index) continue;
    const fall = { first, last, left: Math.exp(rise(healthy, index)) };
    const previous = falls.at(-1);
    const isBrief = lengthOf(fall) <= SAME_FALL.withinDays && index < stretches.length - 1;
    const isNext = previous && first - previous.last <= SAME_FALL.withinDays;
    if (isNext && (isBrief || Math.abs(fall.left - previous.left) < SAME_FALL.left)) {
      previous.left += ((fall.left - previous.left) * lengthOf(fall)) / (lengthOf(fall) + lengthOf(previous));
      previous.last = last;
    } else falls.push(fall);
  }
  return falls;
}
