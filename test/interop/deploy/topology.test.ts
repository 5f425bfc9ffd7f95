// The containers of docker-compose.yml and deploy/kubernetes as plain processes, with the commands, settings and checks
// of those files. Only addresses change: each goes to a peer or a free port on loopback.
import { readFileSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { findTemporalBinary } from '../../../workers/binary/find.js';
import { spawnSunlake, sunlake } from '../../support/cli.js';
import { temporaryFolder, writeFile } from '../../support/folders.js';
import { startTemporal } from '../../support/temporal.js';
import { startKafka } from '../peers/kafka.js';
import { startPostgres } from '../peers/postgres.js';
import { AWS_ENV, freePort, run } from '../peers/processes.js';
import { startRestCatalog } from '../peers/rest-catalog.js';
import { startS3 } from '../peers/s3.js';
import { composeFile, kustomizeBuild, ROOT } from './files.js';

const DATE = '2025-06-01';
const PATIENCE = { timeout: 300_000, interval: 1000 };

async function untilTestEnds(starting) {
  const peer = await starting;
  onTestFinished(() => peer.stop());
  return peer;
}

/** A container of our image, in a project folder and a temporary folder of its own. */
async function container(config: string, settings: Record<string, string>, addresses: Record<string, string>) {
  const moves = { ...addresses, '0.0.0.0': '127.0.0.1' };
  const env = { AWS_EC2_METADATA_DISABLED: 'true', TMPDIR: temporaryFolder() };
  const ports: Record<string, number> = {};
  for (const [name, value] of Object.entries(settings)) {
    env[name] = moved(value, moves);
    if (name.endsWith('_PORT')) {
      ports[value] = await freePort();
      env[name] = String(ports[value]);
    }
    // An address that no peer stands in for would be looked up outside.
    if (/ADDRESS|ENDPOINT|CATALOG|BROKERS/.test(name)) expect(env[name], name).toContain('127.0.0.1:');
  }
  if (settings.SUNLAKE_DASHBOARD_HOST === '0.0.0.0') expect(settings.SUNLAKE_DASHBOARD_TOKEN).toBeTruthy();
  const folder = temporaryFolder();
  writeFile(folder, 'sunlake.json', config);
  return {
    env,
    ports,
    async run(...args: string[]) {
      const { code, stdout, stderr } = await sunlake(folder, args, env);
      expect(code, stderr).toBe(0);
      return stdout;
    },
    async start(args: string[]) {
      const command = spawnSunlake(folder, args, env);
      onTestFinished(async () => expect((await command.stop()).code).toBe(0));
      await command.printed(/Press Ctrl-C/);
    },
  };
}

function moved(text: string, moves: Record<string, string>) {
  return Object.entries(moves).reduce((result, [from, to]) => result.replaceAll(from, to), text);
}

/** Runs a service that sets something up and exits, twice, as a second `up` would. */
async function setUp({ entrypoint, environment }, addresses: Record<string, string>) {
  const PATH = dirname(await findTemporalBinary(() => {})) + delimiter + process.env.PATH;
  const env = { ...JSON.parse(moved(JSON.stringify(environment), addresses)), PATH };
  const [command, ...args] = entrypoint.map((part) => moved(part, addresses));
  for (let round = 0; round < 2; round++) await run(command, args, { env });
}

/** What a newcomer does first: a day is generated and loaded through a worker, and shows on the dashboard. */
async function expectADayToShow(worker, dashboard) {
  await worker.run('generate', DATE, '--source', 'internal');
  await worker.run('run', DATE);
  const [total] = JSON.parse(await worker.run('report', '--year', '2025', '--format', 'json'));
  expect(total.solar_kwh).toBeGreaterThan(0);
  expect((await page(dashboard, '/year/2025.csv')).split('\n')[1]).toContain(`,${total.solar_kwh},`);
  expect(await worker.run('schedule', '--format', 'csv')).toContain('daily-home-1,dailyWorkflow,unchanged');
}

async function page({ env }, path: string) {
  const headers = { authorization: `Bearer ${env.SUNLAKE_DASHBOARD_TOKEN}` };
  return (await fetch(`http://127.0.0.1:${env.SUNLAKE_DASHBOARD_PORT}${path}`, { headers })).text();
}

test('Compose: two workers, schedules and the dashboard, on S3, the REST catalog and Kafka', async () => {
  const { services } = composeFile();
  const [s3, kafka, temporal] = await Promise.all([
    untilTestEnds(startS3('unused')),
    untilTestEnds(startKafka()),
    startTemporal(),
  ]);
  const [, bucket, prefix] = /^s3:\/\/([^/]+)\/(.*)/.exec(services.catalog.environment.CATALOG_WAREHOUSE);
  const catalog = await untilTestEnds(startRestCatalog({ endpoint: s3.endpoint, bucket }, prefix));
  const inside = (name: string) => `${name}:${services[name].expose?.[0] ?? services[name].ports[0].split(':')[2]}`;
  const addresses = {
    [inside('s3')]: new URL(s3.endpoint).host,
    [inside('catalog')]: new URL(catalog.url).host,
    [inside('kafka')]: kafka.address,
    [inside('temporal')]: temporal.address,
  };
  await setUp(services.bucket, addresses);
  await setUp(services['temporal-namespace'], addresses);

  const create = ({ volumes, environment }) =>
    container(readFileSync(join(ROOT, volumes[0].split(':')[0]), 'utf8'), environment, addresses);
  const start = async (service) => {
    const started = await create(service);
    await started.start(service.command);
    const ports = Object.fromEntries(Object.entries(started.ports).map(([from, to]) => [`:${from}/`, `:${to}/`]));
    const [, command, ...args] = service.healthcheck.test.map((part) => moved(part, ports));
    expect(args.join(' ')).toMatch(new RegExp(Object.values(ports).join('|')));
    await run(command, args);
    return started;
  };
  const workers = await Promise.all(
    Array.from({ length: services.worker.deploy.replicas }, () => start(services.worker)),
  );
  await (await create(services.schedules)).run(...services.schedules.command);
  const dashboard = await start(services.dashboard);
  await expectADayToShow(workers[0], dashboard);
  await workers[0].run('simulate', '2025-06-02', '--speed', 'max', '--duration', '10s');
  await expect.poll(() => page(dashboard, '/day/2025-06-02.csv'), PATIENCE).toContain(',measured,');
});

test('Kubernetes: workers, the schedules job and the dashboard, on S3 and PostgreSQL', async () => {
  const { named } = await kustomizeBuild();
  const [s3, postgres, temporal] = await Promise.all([
    untilTestEnds(startS3('sunlake')),
    untilTestEnds(startPostgres()),
    startTemporal(),
  ]);
  const secret = {
    ...AWS_ENV,
    ...s3.env,
    SUNLAKE_CATALOG: await postgres.newDatabase(),
    SUNLAKE_DASHBOARD_TOKEN: 'a-test-token',
  };
  await setUp(composeFile().services['temporal-namespace'], { 'temporal:7233': temporal.address });

  const create = async (kind: string, name: string) => {
    const {
      containers: [spec],
      volumes,
    } = named(kind, name).spec.template.spec;
    const sources = spec.envFrom.map(({ configMapRef }) =>
      configMapRef ? named('ConfigMap', configMapRef.name).data : secret,
    );
    const settings = Object.assign({}, ...sources, ...(spec.env ?? []).map(({ name, value }) => ({ [name]: value })));
    const config = named('ConfigMap', volumes.find((volume) => volume.configMap).configMap.name).data['sunlake.json'];
    return { spec, ...(await container(config, settings, { [settings.TEMPORAL_ADDRESS]: temporal.address })) };
  };
  const start = async (name: string) => {
    const pod = await create('Deployment', name);
    await pod.start(pod.spec.args);
    for (const { httpGet } of [pod.spec.startupProbe, pod.spec.livenessProbe, pod.spec.readinessProbe].filter(
      Boolean,
    )) {
      const { containerPort } = pod.spec.ports.find((port) => port.name === httpGet.port);
      expect((await fetch(`http://127.0.0.1:${pod.ports[containerPort]}${httpGet.path}`)).status).toBe(200);
    }
    return pod;
  };
  const { minReplicas, scaleTargetRef } = named('HorizontalPodAutoscaler', 'sunlake-worker').spec;
  const workers = await Promise.all(Array.from({ length: minReplicas }, () => start(scaleTargetRef.name)));
  const job = await create('Job', 'sunlake-schedules');
  await job.run(...job.spec.args);
  await expectADayToShow(workers[0], await start('sunlake-dashboard'));
});
