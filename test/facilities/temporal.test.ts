import { randomUUID } from 'node:crypto';
import { expect, test } from 'vitest';
import { createTasks } from '../../activities/index.js';
import { projectConfig } from '../../schemas/config/project.js';
import { temporalRateLimit } from '../../workers/facilities.js';
import { scheduleDefinitions } from '../../workers/schedules.js';
import { Slots } from '../../workers/slots.js';
import { startTemporal } from '../support/temporal.js';
import { API_KEY, electricityError } from './support/api-server.js';
import { energy, farm } from './support/data.js';
import { openFarms } from './support/farms.js';

const { client, serve } = await startTemporal();

test("two workers share one rate limit, retries too; a farm's failure fails the run at its end; the key is in no history", async () => {
  const farms = await openFarms(
    { farms: [farm('A'), farm('B')], energy: [energy('A', '2025-10-01T12', 60)] },
    { codes: ['A', 'B'], requests_per_minute: 1 },
  );
  farms.api.fault = ({ query, headers }) =>
    query.get('facility_code') === 'B' && electricityError(500, `Crashed on ${headers.authorization}`);
  const taskQueue = randomUUID();
  const turnsMs: number[] = [];
  const fetching = new Set<string>();
  let release: () => void;
  const bothFetch = new Promise<void>((resolve) => {
    release = resolve;
  });
  const startWorker = (name: string) => {
    // The turn is noted instead of waited for.
    const reserveRequest = async (intervalMs: number) => {
      turnsMs.push((await temporalRateLimit(client, taskQueue)(intervalMs)) + Date.now());
      return 0;
    };
    const tasks = createTasks({ ...farms.dependencies, reserveRequest });
    const fetchFacilityFeed = async (feed, context) => {
      if (fetching.add(name).size === 2) release();
      await bothFetch;
      return tasks.fetchFacilityFeed(feed, context);
    };
    return serve({ ...tasks, fetchFacilityFeed }, { taskQueue, slots: new Slots(1) });
  };
  const [worker] = await Promise.all([startWorker('one'), startWorker('two')]);

  const handle = await worker.start('facilitiesWorkflow', { start: '2025-10-01', end: '2025-10-01' });
  const { cause } = await handle.result().catch((error) => error);
  expect(cause).toMatchObject({
    type: 'FacilitiesFailure',
    message: expect.stringMatching(/^B lacks energy .*Bearer \[hidden]/),
  });
  expect(farms.notified).toEqual([{ workflow: 'facilitiesWorkflow', reason: cause.message }]);
  expect(await farms.value('SELECT energy_mwh FROM {fact_solar_environmental}')).toBe(60);

  // The list, three sources for each farm, and one retry: each in a minute of its own.
  const minutes = turnsMs.map((turnMs) => Math.round((turnMs - Math.min(...turnsMs)) / 60_000));
  expect(minutes.sort()).toEqual([0, 1, 2, 3, 4, 5, 6, 7]);
  expect(farms.api.requests).toHaveLength(8);

  const texts = (value): string[] =>
    value instanceof Uint8Array
      ? [Buffer.from(value).toString()]
      : value && typeof value === 'object'
        ? Object.values(value).flatMap(texts)
        : [`${value}`];
  const history = texts(await handle.fetchHistory()).join();
  expect(history).toContain('Crashed on Bearer');
  expect(history).not.toContain(API_KEY);
});

test('bad input fails a workflow at once', async () => {
  const { execute } = await serve({});
  const { cause } = await execute('facilitiesWorkflow', { start: '2025-10-01' }).catch((error) => error);
  expect(cause.message).toContain('give both start and end');
});

test.each([
  [{}, false],
  [{ codes: ['A'] }, true],
  [{ codes: ['A'], schedule: false }, false],
  [{ schedule: true }, true],
])('with the settings %j, the hourly schedule is there: %s', (facilities, isThere) => {
  const hourly = scheduleDefinitions(projectConfig.parse({ facilities })).filter(
    ({ id }) => id === 'facilities-hourly',
  );
  expect(hourly).toMatchObject(
    isThere ? [{ workflow: 'facilitiesWorkflow', spec: { intervals: [{ every: '1 hour' }] } }] : [],
  );
});
