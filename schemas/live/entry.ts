import { z } from 'zod';
import { ROLES, STATE_OF_CHARGE } from '../flows.js';
import { KINDS, UNITS } from '../imports/mapping.js';

const text = z.string().min(1);

/** One item of a home's `live`, as it is written. `config/live.ts` checks that its keys fit together. */
export const liveEntry = z.strictObject({
  /** The name of a ready-made entry. */
  use: text.optional(),
  mqtt: text.optional(),
  topic: text.optional(),
  http: text.optional(),
  /** For Home Assistant. */
  entity: z
    .string()
    .regex(/^\w+\.\w+$/, 'expected the id of an entity, such as sensor.pv_energy')
    .optional(),
  /** How often an address is asked, or the longest that a device waits between two messages. */
  every_seconds: z.number().min(1).max(86_400).optional(),
  path: text.optional(),
  time_path: text.optional(),
  unit_path: text.optional(),
  role: z.enum([...ROLES, STATE_OF_CHARGE]).optional(),
  kind: z.enum([...KINDS, 'level']).optional(),
  unit: z.enum([...UNITS, '%']).optional(),
  negate: z.boolean().optional(),
  device: text.optional(),
  /** In kW, as for an import. */
  max_power: z.number().positive().optional(),
  quiet_minutes: z.number().positive().optional(),
  username: text.optional(),
  password: text.optional(),
  headers: z.record(z.string().regex(/^[\w-]+$/), z.string()).optional(),
});
export type LiveEntry = z.infer<typeof liveEntry>;
