import { randomInt, randomUUID } from 'node:crypto';
import { MS_PER_HOUR, MS_PER_MINUTE } from '../../../common/dates.js';
import { currentSnapshot } from '../../../lake/format/metadata.js';
import type { Update } from '../../../lake/format/updates.js';
import { openLake } from '../../../lake/open.js';
import { newManifestUri } from '../../../lake/table/manifest-store.js';
import { OPERATION_ID } from '../../../lake/table/snapshot-writer.js';
import type { TableDeclaration } from '../../../schemas/table.js';
import { loadDays, loads } from '../../../schemas/tables/accounting.js';
import { factEnergyBalance } from '../../../schemas/tables/balance.js';
import { READINGS_TABLES } from '../../../schemas/tables/raw.js';
import { warehouseDays } from '../../../schemas/tables/state.js';
import type { Project } from '../../project.js';
import { FACTS } from './feed.js';

const BATCH_MS = 10_000;
const RECENT_MS = 16 * MS_PER_MINUTE;
const HOURS = 7 * 24;

/** A table, and the time between two commits to it. */
type Commits = { table: TableDeclaration; stepMs: number };

const KAFKA_COMMITS: Commits[] = [
  // Each of the three streams commits to the ledger.
  ...[loads, loadDays].map((table) => ({ table, stepMs: BATCH_MS / 3 })),
  ...[...Object.values(READINGS_TABLES), ...FACTS, factEnergyBalance, warehouseDays].map((table) => ({
    table,
    stepMs: BATCH_MS,
  })),
];

/**
 * Gives the tables that a stream commits to the snapshots of a week of it: each of the last minutes, and one an hour
 * before that. Every commit writes their list again, and making them by streaming would take that week.
 */
export async function addWeekOfSnapshots(
  { folder }: Project,
  commits = KAFKA_COMMITS,
  nowMs = Date.now(),
): Promise<void> {
  const lake = await openLake({ projectFolder: folder });
  const { store } = lake;
  try {
    for (const { table: name, stepMs } of commits) {
      const agesMs = [
        ...Array.from({ length: HOURS }, (_, index) => (HOURS - index) * MS_PER_HOUR),
        ...Array.from({ length: Math.round(RECENT_MS / stepMs) }, (_, index) => RECENT_MS - index * stepMs),
      ];
      await store.update(name, async (table) => {
        const current = currentSnapshot(table.metadata);
        if (!current) throw new Error(`${name.name} has no rows.`);
        const manifests = await store.manifests.list(table, current);
        const updates: Update[] = [];
        let parentId = current['snapshot-id'];
        for (const ageMs of agesMs) {
          const snapshot = {
            ...current,
            'snapshot-id': randomInt(1, 2 ** 48),
            'parent-snapshot-id': parentId,
            'timestamp-ms': Math.round(nowMs - ageMs),
            'manifest-list': newManifestUri(table, 'snap'),
            summary: { ...current.summary, [OPERATION_ID]: randomUUID() },
          };
          parentId = snapshot['snapshot-id'];
          await store.manifests.writeList(snapshot, manifests);
          updates.push({ action: 'add-snapshot', snapshot });
        }
        return { updates };
      });
    }
  } finally {
    await lake.close();
  }
}
