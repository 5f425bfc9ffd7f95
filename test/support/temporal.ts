// A real Temporal server, and workers in this process. Start one server for a whole test file.
import { randomUUID } from 'node:crypto';
import { afterAll, onTestFinished } from 'vitest';
import { CleanUps } from '../../workers/clean-ups.js';
import { connectClient } from '../../workers/client.js';
import { leaseServer } from '../../workers/embedded/lease.js';
import { createLogger } from '../../workers/log.js';
import { Slots } from '../../workers/slots.js';
import { installRuntime, startWorker } from '../../workers/worker.js';
import { temporaryFolder } from './folders.js';

const cleanUps = new CleanUps();
afterAll(() => cleanUps.run());
installRuntime(createLogger('silent'));

/** Joins the project's server, or starts it, until the test file ends. */
export async function startTemporal(projectFolder = temporaryFolder()) {
  const lease = await leaseServer({ projectFolder, note: () => {} });
  cleanUps.add(lease.release);
  const target = { namespace: 'default', connection: { address: lease.address }, lease };
  const client = await connectClient(target);
  cleanUps.add(() => client.connection.close());

  /** The built workflows over these tasks, real (`createTasks`) or stand-ins, until the test ends. */
  const serve = async (tasks: object, { taskQueue = randomUUID(), slots = new Slots(4), graceMs = 0 } = {}) => {
    const worker = await startWorker({ target, tasks, slots, graceMs, taskQueue });
    onTestFinished(worker.stop);
    const start = (workflow: string, input?: unknown) =>
      client.workflow.start(workflow, { taskQueue, workflowId: randomUUID(), args: [input] });
    return {
      worker,
      taskQueue,
      start,
      execute: async (workflow: string, input?: unknown) => (await start(workflow, input)).result(),
    };
  };
  return { client, target, serve, address: lease.address };
}
