import { MS_PER_DAY, MS_PER_HOUR, MS_PER_MINUTE } from '../common/dates.js';
import { METADATA_CODEC_PROPERTY } from '../lake/format/metadata.js';
import type { Lake } from '../lake/types.js';
import { type ExpiryOptions, expireSnapshots } from '../lake/upkeep/expire.js';
import { customTables } from '../models/custom/tables.js';
import type { FeedName } from '../schemas/stream-inputs.js';
import { hasColumn } from '../schemas/table.js';
import { ALL_TABLES } from '../schemas/tables/index.js';
import { customModels } from '../schemas/tables/state.js';
import type { Dependencies, Task } from './task.js';

/** Each thinning is one more commit to every busy table, so it waits for some dozens of a feed's batches. */
export const THINNING_INTERVALS_MS: Record<FeedName, number> = { kafka: 10 * MS_PER_MINUTE, live: MS_PER_HOUR };
/** Long enough for a query or a warehouse run to finish on the snapshot that it started on. */
const KEEP_ALL_MS = 15 * MS_PER_MINUTE;

/**
 * A stream commits every few seconds, and each commit writes the list of snapshots again. So that list is kept short,
 * with one snapshot for each hour of the last day and one for each day before that, and is compressed.
 */
export async function thinSnapshots(lake: Lake, now: Date): Promise<{ snapshots: number }> {
  const options: ExpiryOptions = {
    before: new Date(now.getTime() - KEEP_ALL_MS),
    periodOf(atMs): string {
      const isRecent = now.getTime() - atMs < MS_PER_DAY;
      return isRecent ? `hour ${Math.floor(atMs / MS_PER_HOUR)}` : `day ${Math.floor(atMs / MS_PER_DAY)}`;
    },
    defaultProperties: { [METADATA_CODEC_PROPERTY]: 'gzip' },
  };
  let snapshots = 0;
  const ofHomes = ALL_TABLES.filter((table) => hasColumn(table, 'home_id'));
  for (const table of [...ofHomes, customModels, ...(await customTables(lake))]) {
    snapshots += (await expireSnapshots(lake, table, options)).snapshots;
  }
  return { snapshots };
}

export function createThinningTasks({ lake, now }: Dependencies): {
  thinSnapshots: Task<{ feed?: FeedName }, { snapshots: number }>;
} {
  let lastMs = 0;
  return {
    // Every home's stream calls this, but the tables are shared, so a worker thins them only once in each interval.
    async thinSnapshots({ feed = 'kafka' }): Promise<{ snapshots: number }> {
      if (now().getTime() - lastMs < THINNING_INTERVALS_MS[feed]) return { snapshots: 0 };
      lastMs = now().getTime();
      return thinSnapshots(lake, now());
    },
  };
}
