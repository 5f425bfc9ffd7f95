import { dateOfEpochDay, type LocalDate } from '../../../common/dates.js';
import type { Evidence } from '../detector.js';
import { analysisOf } from './analysis.js';

export interface ExpectedDay {
  local_date: LocalDate;
  /** Null unless readings cover the day's daylight. */
  actual_kwh: number | null;
  /** What the system should make in good health: in the day's weather if that is known, or else in the season's. */
  expected_kwh: number | null;
}

/** The whole system's days, from its first reading to `asOf`. */
export async function expectedDays(evidence: Evidence): Promise<ExpectedDay[]> {
  const { days, expectedWh } = await analysisOf(evidence);
  const kwh = (wh: number | undefined): number | null => (wh === undefined ? null : Math.round(wh) / 1000);
  return days.map(({ day, wh, seen }) => ({
    local_date: dateOfEpochDay(day),
    actual_kwh: kwh(seen >= 0.9 ? wh : undefined),
    expected_kwh: kwh(expectedWh(day)),
  }));
}
