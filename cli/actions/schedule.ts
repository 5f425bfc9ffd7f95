import { readProjectConfig } from '../../sources/config.js';
import { connectClient } from '../../workers/client.js';
import { hasResidentWorker } from '../../workers/embedded/lease.js';
import { scheduleDefinitions, syncSchedules } from '../../workers/schedules.js';
import { openTarget } from '../../workers/target.js';
import { interruptibly } from '../interrupt.js';
import type { Format } from '../options.js';
import { tell } from '../output/messages.js';
import { printRows } from '../output/rows.js';

export function schedule(options: { projectFolder: string; remove?: boolean; format: Format }): Promise<void> {
  const { projectFolder, remove, format } = options;
  return interruptibly(async () => {
    const definitions = remove ? [] : scheduleDefinitions(await readProjectConfig(projectFolder));
    const target = await openTarget({ projectFolder, note: tell });
    try {
      const client = await connectClient(target);
      const states = await syncSchedules(client, definitions).finally(() => client.connection.close());
      await printRows(states, format, ['id', 'workflow', 'change', 'paused', 'next_run']);
      if (target.lease && !remove && !hasResidentWorker(projectFolder)) tell('They run while "sunlake up" does.');
    } finally {
      await target.lease?.release();
    }
  });
}
