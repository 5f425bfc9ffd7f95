// What some of a counter's readings show of its usual power, in a few numbers.
import { MS_PER_DAY, MS_PER_HOUR } from '../../../common/dates.js';
import { type Level, powerW } from './reading.js';
import { anyHomeWh, type Day, type Habits, SHORTEST_RISE_MS } from './usual-power.js';

/** Smaller rises are within what any home may do. */
const LARGE_RISE_WH = anyHomeWh(true, SHORTEST_RISE_MS / MS_PER_HOUR) / 2;

/** Each of `runs` is a counter's levels in order of time. */
export function habitsOf(runs: Level[][], isOneWay: boolean): Habits {
  const [stepsW, largeWh, powersW, spansMs]: [number[], number[], number[], number[]] = [[], [], [], []];
  for (const run of runs) {
    let last = run[0] as Level;
    for (let index = 1; index < run.length; index++) {
      const level = run[index] as Level;
      if (level.value === last.value) continue;
      const riseWh = isOneWay ? level.value - last.value : Math.abs(level.value - last.value);
      const spanMs = Math.max(1, level.atMs - last.atMs);
      if (last.value && riseWh > 0) stepsW.push(powerW(riseWh, level.atMs - (run[index - 1] as Level).atMs));
      const isLarge = riseWh > LARGE_RISE_WH ? spanMs < 1.5 * MS_PER_DAY : riseWh < -LARGE_RISE_WH / 2;
      if (isOneWay && isLarge) largeWh.push(riseWh);
      powersW.push(powerW(Math.max(0, riseWh), spanMs));
      spansMs.push(spanMs);
      last = level;
    }
  }
  return { days: sustainedDays(powersW, spansMs), stepsW, largeWh };
}

/** As if the values had been multiplied by `factor`. */
export function scaledHabits({ days, stepsW, largeWh }: Habits, factor: number): Habits {
  return {
    days: days.map(({ peakW, energyWh, spanMs }) => ({ peakW: peakW * factor, energyWh: energyWh * factor, spanMs })),
    stepsW: stepsW.map((stepW) => stepW * factor),
    largeWh: largeWh.map((wh) => wh * factor),
  };
}

/**
 * Gathers the changes into stretches of a day or more. Only power that lasts for three changes in a row counts (a
 * morphological opening), so jumps do not make themselves look usual.
 */
function sustainedDays(powersW: number[], spansMs: number[]): Day[] {
  const leastOfThreeW = (from: number): number =>
    from < 0 || from + 2 >= powersW.length
      ? 0
      : Math.min(powersW[from] as number, powersW[from + 1] as number, powersW[from + 2] as number);
  const days: Day[] = [];
  let day: Day | undefined;
  for (let index = 0; index < powersW.length; index++) {
    if (!day || day.spanMs >= MS_PER_DAY) {
      day = { peakW: 0, energyWh: 0, spanMs: 0 };
      days.push(day);
    }
    const sustainedW = Math.max(leastOfThreeW(index - 2), leastOfThreeW(index - 1), leastOfThreeW(index));
    const spanMs = spansMs[index] as number;
    day.peakW = Math.max(day.peakW, sustainedW);
    day.energyWh += (sustainedW * spanMs) / MS_PER_HOUR;
    day.spanMs += spanMs;
  }
  // A last few hours of sun would pass for a whole day of it.
  if (day && days.length > 2 && day.spanMs < MS_PER_DAY) days.pop();
  return days.filter(({ peakW }) => peakW > 0);
}
