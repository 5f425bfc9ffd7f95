import type { LocalDate } from '../../common/dates.js';
import type { Session } from '../../lake/duck.js';
import type { RawSql } from '../../lake/sql.js';
import type { HomeConfig } from '../../schemas/config/home.js';
import type { Finding } from '../../schemas/health.js';

/** What is known of one home. No relation has a row after `asOf`, and any of them may be empty. */
export interface Evidence {
  /** It has the macros of `defineMacros`. */
  session: Session;
  home: HomeConfig;
  /** The last day that may be looked at, so that a trial can replay what a daily run would have seen. */
  asOf: LocalDate;
  /**
   * A table of measured solar output by 15-minute slot:
   * `device, interval_start, date_key, local_date, wh, coverage, resolution_s, is_estimated, capacity_w`.
   * The whole system has `device` NULL. Devices have rows of their own only in a home that has several.
   * A slot without readings has no row, and `capacity_w` is NULL unless the owner has stated it.
   */
  solarSlots: RawSql;
  /**
   * The home's batteries as one, in the slots in which their energy was metered:
   * `interval_start, local_date, charge_wh, discharge_wh, resolution_s, state_of_charge_percent`.
   */
  batterySlots: () => Promise<RawSql>;
  /** The slots in which the grid's export is known: `interval_start, local_date, export_wh, solar_wh, resolution_s`. */
  exportSlots: () => Promise<RawSql>;
  /** The weather feed's sunshine on level ground, by hour: `interval_start, local_date, wh_per_m2`. */
  sunHours: () => Promise<RawSql>;
  /** The whole output of the nearest other homes: `home_id, latitude, longitude, local_date, wh, covered_slots`. */
  fleetDays: () => Promise<RawSql>;
}

/** Detectors run one after another in the evidence's session. */
export type Detector = (evidence: Evidence) => Promise<Finding[]>;
