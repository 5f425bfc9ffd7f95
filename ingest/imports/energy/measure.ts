import type { Calendar } from './calendar.js';
import { type Counter, seriesOf } from './counter-series.js';
import { measureCounter, measureTwoWayCounter } from './counters.js';
import { measureDailyCounter } from './daily-counters.js';
import type { Judgement } from './judgement.js';
import { spreadLumps } from './lumps.js';

/** Gives each reading of a counter its span of time and its energy, or rejects it. */
export function measureReadings(counter: Counter, judgement: Judgement, calendar: Calendar): void {
  const series = judgement.apply(seriesOf(counter));
  const [first] = series;
  if (!first) return;
  if (!counter.isOneWay) measureTwoWayCounter(series, judgement.usualAt);
  else if (counter.kind === 'lifetime') measureCounter(series.slice(1), first, judgement.usualAt);
  else measureDailyCounter(series, judgement.usualAt, calendar);
  // A load really does run in bursts.
  if (counter.role !== 'load') spreadLumps(series);
}
