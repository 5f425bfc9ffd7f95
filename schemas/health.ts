import type { LocalDate } from '../common/dates.js';

/** The most urgent first. */
export const FINDING_KINDS = [
  'outage',
  'drop',
  'lagging',
  'data_gap',
  'battery',
  'clock_shift',
  'clipping',
  'degradation',
] as const;
export type FindingKind = (typeof FINDING_KINDS)[number];

/** Something that a detector saw in a home's history. Null is unknown, or does not apply. */
export interface Finding {
  home_id: number;
  /** The name of an inverter, a panel or a battery. Null is the whole system. */
  device: string | null;
  kind: FindingKind;
  first_date: LocalDate;
  /** For something that has not ended, the last day on which it was seen. */
  last_date: LocalDate;
  value: number | null;
  /** The 95% interval of `value`. */
  low: number | null;
  high: number | null;
  unit: string | null;
  lost_kwh: number | null;
  /** Plain words for an owner: what happened, and what to check. */
  message: string;
  /** For the kinds that give a figure whether it is good or bad: whether it is bad. See `isFault`. */
  is_fault?: boolean;
}

/** A row of `health_findings`. */
export interface TrackedFinding extends Finding {
  finding_id: string;
  is_fault: boolean;
  is_withdrawn: boolean;
  found_at: Date;
  dismissed_at: Date | null;
  claimed_at: Date | null;
  posted_at: Date | null;
}

/** A row of `health_checks`. */
export interface HealthCheck {
  home_id: number;
  as_of: LocalDate;
  revision: string | null;
  last_solar_date: LocalDate | null;
  obstacle: string | null;
  /** Keys of `TOPICS`, with commas between them. */
  unjudged: string | null;
}

/** What a check may be unable to judge while it judges the rest, as a sentence names it. */
export const TOPICS = {
  unbuilt: 'some days',
  drop: 'a lasting drop',
  clipping: 'clipping',
  clock_shift: 'the clock',
  degradation: 'ageing',
  battery: 'the battery',
  efficiency: "the battery's efficiency",
  capacity: "the battery's capacity",
} as const;
export type Topic = keyof typeof TOPICS;

export const FINDING_FIELDS = [
  'home_id',
  'device',
  'kind',
  'first_date',
  'last_date',
  'value',
  'low',
  'high',
  'unit',
  'lost_kwh',
  'message',
] as const satisfies readonly (keyof Finding)[];
