import { groupBy } from '../../../common/collections.js';
import { dateOfEpochDay } from '../../../common/dates.js';
import type { Finding } from '../../../schemas/health.js';
import { model } from '../../model.js';
import type { Evidence } from '../detector.js';
import { type Daylight, weighDays } from './days.js';
import { messageOf } from './message.js';
import { placeOf } from './place.js';
import { type DayRange, type OffsetOn, type Span, spansOf } from './spans.js';
import { stretchesOf } from './steps.js';

interface Clock {
  device: string | null;
  spans: Span[];
}

/** Finds the spans in which a logger's clock was wrong. `value` is the minutes to add to its stamps. */
export async function detectClockShifts({ session, home, solarSlots }: Evidence): Promise<Finding[]> {
  const { timezone } = home;
  const series = await session.rows<DayRange & { device: string | null }>(
    model('health/clock/series_days', { solar_slots: solarSlots }),
  );
  if (series.length === 0) return [];
  // The year before shows the zone's standard time even in a short history.
  const first_day = Math.min(...series.map(({ firstDay }) => firstDay)) - 365;
  const last_day = Math.max(...series.map(({ lastDay }) => lastDay)) + 7;
  const offsets = await session.rows<{ minutes: number }>(
    model('health/clock/zone_offsets', { timezone, first_day, last_day }),
  );
  const offsetOn: OffsetOn = (day) => offsets[day - first_day]?.minutes ?? 0;
  const place = placeOf(home, Math.min(...offsets.slice(-365).map(({ minutes }) => minutes)));
  const { latitude, longitude } = place;
  const runs = groupBy(
    await session.rows<Daylight>(
      model('health/clock/daylight', { solar_slots: solarSlots, timezone, latitude, longitude }),
    ),
    ({ device }) => device,
  );
  const clocks = series.flatMap(({ device, ...range }): Clock[] => {
    const days = weighDays(runs.get(device) ?? []);
    return days.length > 0 ? [{ device, spans: spansOf(stretchesOf(days), range, place, offsetOn) }] : [];
  });
  return clocks.flatMap((clock) =>
    wrongSpans(clock, clocks).map((span) => ({
      home_id: home.id,
      device: clock.device,
      kind: 'clock_shift',
      first_date: dateOfEpochDay(span.firstDay),
      last_date: dateOfEpochDay(span.lastDay),
      value: span.minutes,
      low: null,
      high: null,
      unit: 'minutes',
      lost_kwh: null,
      message: messageOf(span, clock.spans, clock.device, home, offsetOn),
    })),
  );
}

/** An error that all devices share is the whole system's. Any other is told of its own device alone. */
function wrongSpans({ device, spans }: Clock, clocks: Clock[]): Span[] {
  const errorDuring = (others: Span[], { firstDay, lastDay }: Span): number | undefined => {
    const middle = Math.floor((firstDay + lastDay) / 2);
    return others.find((other) => other.firstDay <= middle && middle <= other.lastDay)?.minutes;
  };
  const isShared = (span: Span): boolean => {
    const errors = clocks.flatMap((clock) => (clock.device === null ? [] : (errorDuring(clock.spans, span) ?? [])));
    return errors.every((minutes) => Math.abs(minutes - span.minutes) < Math.abs(span.minutes) / 2);
  };
  const shared =
    clocks.find((clock) => clock.device === null)?.spans.filter((span) => span.minutes !== 0 && isShared(span)) ?? [];
  return device === null
    ? shared
    : spans.filter((span) => span.minutes !== 0 && errorDuring(shared, span) === undefined);
}
