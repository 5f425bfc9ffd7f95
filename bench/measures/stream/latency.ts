import { setTimeout as sleep } from 'node:timers/promises';
import { openLake } from '../../../lake/open.js';
import { sql } from '../../../lake/sql.js';
import { type Figure, figure } from '../../figures.js';
import { type Project, withProject } from '../../project.js';
import type { Settings } from '../../settings.js';

import { FACTS, type Feed } from './feed.js';

const LIVE_SECONDS_PER_REPEAT = 40;

/** From the second that a message is stamped with, which is when it is sent, until a fact table has it. */
export function latency(settings: Settings, { config }: Feed): Promise<Figure> {
  const seconds = LIVE_SECONDS_PER_REPEAT * settings.repeats;
  return withProject(settings, config, async (project) => {
    let delaysS: number[] = [];
    await project.withWorker(async () => {
      [delaysS] = await Promise.all([
        watchFacts(project, seconds),
        project.sunlake('simulate', '--duration', `${seconds}s`),
      ]);
    });
    const p95 = delaysS.toSorted((a, b) => a - b)[Math.ceil(delaysS.length * 0.95) - 1] ?? Number.NaN;
    return figure('From Kafka to the facts, 95th percentile', p95, 's', { atMost: 15 }, `${delaysS.length} messages`);
  });
}

/** The delay of each message, once every fact table has this many seconds. */
async function watchFacts({ folder }: Project, seconds: number): Promise<number[]> {
  const lake = await openLake({ projectFolder: folder, readOnly: true });
  const deadlineMs = Date.now() + (seconds + 300) * 1000;
  const watch = async (declaration: (typeof FACTS)[number]): Promise<number[]> => {
    const delaysS: number[] = [];
    for (let snapshotId: string | null = null; delaysS.length < seconds; await sleep(200)) {
      if (Date.now() > deadlineMs) throw new Error(`${declaration.name} got ${delaysS.length} of ${seconds} seconds.`);
      const table = await lake.table(declaration);
      if (table.snapshotId === snapshotId) continue;
      snapshotId = table.snapshotId;
      const { firstMs, lastMs } = await lake.duck.session(async (session) =>
        session.row<{ firstMs: number | null; lastMs: number }>(sql`
          SELECT epoch_ms(min(first_reading_at)) AS "firstMs", epoch_ms(max(last_reading_at)) AS "lastMs"
          FROM ${await table.scan(session)}`),
      );
      if (firstMs === null) continue;
      for (let atMs = firstMs + delaysS.length * 1000; atMs <= lastMs; atMs += 1000)
        delaysS.push((Date.now() - atMs) / 1000);
    }
    return delaysS;
  };
  return (await Promise.all(FACTS.map(watch)).finally(() => lake.close())).flat();
}
