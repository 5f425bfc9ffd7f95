import { once } from 'node:events';
import { type DashboardOptions, startDashboard } from '../../dashboard/server.js';
import { interruptibly } from '../interrupt.js';
import { tell } from '../output/messages.js';

export function serveDashboard(options: DashboardOptions): Promise<void> {
  return interruptibly(async (signal) => {
    const dashboard = await startDashboard(options);
    process.stdout.write(`${dashboard.url}\n`);
    tell('The dashboard is running. Press Ctrl-C to stop it.');
    if (!signal.aborted) await once(signal, 'abort');
    await dashboard.close();
  });
}
