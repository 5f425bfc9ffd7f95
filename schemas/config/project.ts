import { z } from 'zod';
import { InputError } from '../../common/errors.js';
import { facilitiesConfig } from './facilities.js';
import { type HomeConfig, homeConfig } from './home.js';
import { kafkaConfig } from './kafka.js';
import { liveConfig } from './live.js';

export const CONFIG_FILE = 'sunlake.json';

const homes = z
  .array(homeConfig)
  .min(1)
  .superRefine((list, context) => {
    const ids = new Set<number>();
    for (const [index, { id }] of list.entries()) {
      if (ids.has(id))
        context.addIssue({
          code: 'custom',
          path: [index, 'id'],
          message: `home ${id} is listed twice`,
          params: { hidesValue: true },
        });
      ids.add(id);
    }
  });

export const projectConfig = z.strictObject({
  homes: homes.prefault([{ id: 1 }]),
  /** How long raw readings are kept after they were loaded. */
  retention_days: z.number().min(0).default(7),
  /** How far back time travel and rollback reach. */
  snapshot_days: z.number().min(0).default(7),
  /** How long a file that no snapshot names is left alone, in case a running load is about to commit it. */
  orphan_days: z.number().min(0.5).default(3),
  kafka: kafkaConfig.prefault({}),
  live: liveConfig.prefault({}),
  facilities: facilitiesConfig.prefault({}),
});
export type ProjectConfig = z.infer<typeof projectConfig>;

/** The home with this id, or the first one when no id is given. */
export function selectHome(config: ProjectConfig, id?: number): HomeConfig {
  const home = config.homes.find((candidate) => id === undefined || candidate.id === id);
  if (home) return home;
  const known = config.homes.map((candidate) => candidate.id).join(', ');
  throw new InputError(`There is no home ${id}. Choose one of ${known}, or add it to "homes" in ${CONFIG_FILE}.`);
}
