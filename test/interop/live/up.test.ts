import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, test, vi } from 'vitest';
import { openLake } from '../../../lake/open.js';
import { HOME_TABLES } from '../../../schemas/tables/index.js';
import { startResident, sunlake } from '../../support/cli.js';
import { temporaryFolder, writeFile } from '../../support/folders.js';
import { serveHttp } from '../../support/http.js';
import { COUNTER, ENERGY, keptLines, POWER, WH_BY_FLOW } from '../../support/live.js';
import { startMosquitto } from '../peers/mosquitto.js';

const SECRET = 'hunter2-of-the-broker';
const until = (check: () => unknown, interval = 200) => vi.waitFor(check, { timeout: 180_000, interval });

test('`up` reads over TLS, and a kill, a stall and a quiet source cost no energy and one message', async () => {
  const broker = await startMosquitto(temporaryFolder(), { login: ['me', SECRET] });
  onTestFinished(broker.stop);
  let meterKwh: number | undefined = 7;
  const meter = await serveHttp(() => ({ status: meterKwh ? 200 : 503, body: JSON.stringify({ total: meterKwh }) }));
  const webhook = await serveHttp();
  const mqtt = { mqtt: broker.url, username: 'me', password: '{SUNLAKE_LIVE_PASSWORD}' };
  const live = [
    { ...mqtt, topic: 'use', ...ENERGY },
    { ...mqtt, topic: 'grid', ...POWER, role: 'load', device: 'car' },
    { http: meter.url, every_seconds: 1, path: 'total', ...COUNTER, quiet_minutes: 0.2 },
  ];
  const project = temporaryFolder();
  const configure = (more: object) =>
    writeFile(
      project,
      'sunlake.json',
      JSON.stringify({ homes: [{ id: 1, timezone: 'UTC', ...more }], live: { batch_seconds: 5 } }),
    );
  configure({ live });
  const env = {
    SUNLAKE_LIVE_PASSWORD: SECRET,
    NODE_EXTRA_CA_CERTS: broker.certificate,
    SUNLAKE_WEBHOOK_URL: webhook.url,
  };
  const linesOf = (source: number) => keptLines(project).filter((line) => line.source === source);
  const totals = async () =>
    JSON.parse((await sunlake(project, ['sql', WH_BY_FLOW.replace(/[{}]/g, ''), '--format', 'json'])).stdout)[0];

  const killed = await startResident(project, ['up'], env);
  await until(() => broker.publish('use', 0).then(() => expect(linesOf(1)).not.toEqual([])), 1000);
  await until(() => expect(linesOf(3)).not.toEqual([]));
  const hundredths = Array.from({ length: 100 }, () => 0.01);
  // Killed in the middle of the messages, and 300 more wait for the next worker.
  const publishing = (async () => {
    for (let round = 0; round < 5; round++) await broker.publish('use', hundredths);
  })();
  await until(() => expect(linesOf(1).length).toBeGreaterThan(20), 5);
  killed.child.kill('SIGKILL');
  await publishing;
  await broker.publish('use', [...hundredths, ...hundredths, ...hundredths]);
  meterKwh = 7.004;
  const up = await startResident(project, ['up'], env);
  await until(() => expect(linesOf(3).at(-1).value).toBe('7.004'));

  // As when a laptop sleeps: what comes meanwhile waits in the socket.
  up.child.kill('SIGSTOP');
  await broker.publish('grid', [5000, 6000], '-q', '0');
  await sleep(6500);
  up.child.kill('SIGCONT');
  await until(() => expect(linesOf(2).map(({ note }) => note)).toEqual(['queued', 'queued']));
  await until(async () => expect(await totals()).toMatchObject({ home: 8, solar: 4 }), 3000);

  const toldBefore = webhook.requests.length;
  meterKwh = undefined;
  await until(() => expect(webhook.requests).toHaveLength(toldBefore + 1));
  expect(JSON.parse(webhook.requests.at(-1).body)).toMatchObject({
    event: 'source_quiet',
    home: 1,
    text: expect.stringMatching(/total \(solar\) has given no reading since .* status 503/),
  });
  const lake = await openLake({ projectFolder: project, env: {}, readOnly: true });
  const snapshots = () => Promise.all(HOME_TABLES.map(async (table) => (await lake.table(table)).snapshotId));
  const status = await sunlake(project, ['status']);
  expect(status.stdout).toMatch(/^Quiet: .* total \(solar\) has given no reading since/m);
  expect(await (await fetch(up.addresses.Dashboard)).text()).toMatch(/1 live source is quiet/);
  const quiet = { log: up.output.stderr, snapshots: await snapshots(), told: webhook.requests.length };
  await sleep(16_000);
  expect({ log: up.output.stderr, snapshots: await snapshots(), told: webhook.requests.length }).toEqual(quiet);
  await lake.close();
  expect((await up.stop()).code).toBe(0);

  const files = readdirSync(project, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
  const kept = files.map((entry) => readFileSync(join(entry.parentPath, entry.name), 'latin1'));
  expect([...kept, killed.output.stderr, up.output.stderr].filter((text) => text.includes(SECRET))).toEqual([]);

  configure({});
  for (const name of ['warehouse', '.sunlake']) rmSync(join(project, name), { recursive: true });
  expect(await sunlake(project, ['live', '--load', '--in-process'])).toMatchObject({ code: 0 });
  expect(await totals()).toMatchObject({ home: 8, solar: 4 });
});
