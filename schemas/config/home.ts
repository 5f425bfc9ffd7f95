import { z } from 'zod';
import { homeId, localDate, timeZone } from '../fields.js';
import { fileOptions } from './files.js';
import { topicsConfig } from './kafka.js';
import { liveEntries } from './live.js';
import { panelsConfig, SOLARX_PANELS } from './panel.js';
import { tariffConfig } from './tariff.js';

export const homeConfig = z.strictObject({
  id: homeId,
  name: z.string().optional(),
  timezone: timeZone.default('UTC'),
  /** A folder, relative to the project, or an `s3://` prefix. */
  data: z.string().min(1).default('data'),
  latitude: z.number().min(-90).max(90).optional(),
  longitude: z.number().min(-180).max(180).optional(),
  panels: panelsConfig.prefault(SOLARX_PANELS),
  appliances: z.strictObject({ since: localDate.optional() }).prefault({}),
  files: fileOptions.prefault({}),
  topics: topicsConfig.optional(),
  live: liveEntries.optional(),
  tariff: tariffConfig.optional(),
  /** What the panels and the battery cost, in the tariff's currency. */
  system_cost: z.number().positive().optional(),
  /** What a kWh from the grid emits. Lignite is about 1.2, so more than 2 is meant as grams. */
  co2_kg_per_kwh: z.number().min(0).max(2, 'expected kilograms, such as 0.38 for 380 g').optional(),
  /** Tariffs that the home does not have, by name, for `sunlake what-if` to try. */
  other_tariffs: z.record(z.string().min(1), tariffConfig).optional(),
});
export type HomeConfig = z.infer<typeof homeConfig>;
