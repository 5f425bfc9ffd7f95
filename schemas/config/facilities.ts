import { z } from 'zod';
import { facilityCode } from '../facilities/inputs.js';
import { AIR_VARIABLES, bounded, WEATHER_VARIABLES } from '../facilities/variables.js';
import { timeZone } from '../fields.js';

export const baseUrl = z
  .string()
  .regex(/^https?:\/\/[^\s/@?#]+(\/[^\s?#]*)?$/, 'expected an http(s):// address with no user, password or query')
  .refine((text) => URL.canParse(text), 'expected a valid address');

const boundedNames = bounded([...WEATHER_VARIABLES, ...AIR_VARIABLES]).map(({ name }) => name);
const bounds = z.tuple([z.number(), z.number()]).refine(([low, high]) => low < high, 'expected [lowest, highest]');

/** What the facility list does not say about a farm. */
const farmDetails = z.strictObject({
  timezone: timeZone.optional(),
  /** The panels' rating, for the performance ratio. */
  dc_capacity_mw: z.number().positive().optional(),
  /** For fixed panels that face the equator. Without it they are taken to be on single-axis trackers. */
  tilt_deg: z.number().min(0).max(90).optional(),
});

export const facilitiesConfig = z.strictObject({
  /** The farms to fetch. With none, those that Bronze holds. */
  codes: z.array(facilityCode).default([]),
  /** Whether there is an hourly schedule. By default, if `codes` names a farm. */
  schedule: z.boolean().optional(),
  details: z.record(facilityCode, farmDetails).default({}),
  urls: z
    .strictObject({
      openelectricity: baseUrl.default('https://api.openelectricity.org.au/v4'),
      weather_archive: baseUrl.default('https://archive-api.open-meteo.com/v1/archive'),
      weather_forecast: baseUrl.default('https://api.open-meteo.com/v1/forecast'),
      air_quality: baseUrl.default('https://air-quality-api.open-meteo.com/v1/air-quality'),
    })
    .prefault({}),
  openelectricity_plan: z.enum(['community', 'academic', 'enterprise']).default('community'),
  concurrency: z.int().min(1).max(32).default(4),
  requests_per_minute: z.number().min(1).default(30),
  request_attempts: z.int().min(1).max(20).default(6),
  /** Before the second attempt; it doubles each time. */
  retry_delay_ms: z.int().min(0).default(2000),
  initial_days: z.int().min(1).default(30),
  reread_days: z.int().min(0).default(8),
  forecast_days: z.int().min(0).max(14).default(3),
  aqi_scale: z.enum(['epa-2024', 'legacy']).default('epa-2024'),
  bounds: z.partialRecord(z.enum(boundedNames), bounds).default({}),
  /** Another flag for a quality issue. */
  flags: z.record(z.string(), z.enum(['GOOD', 'WARNING', 'BAD'])).default({}),
  training_days: z.int().min(7).default(365),
  retrain_days: z.int().min(1).default(7),
});
export type FacilitiesConfig = z.infer<typeof facilitiesConfig>;
