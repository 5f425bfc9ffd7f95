// The daily run's check of health, on a real server and with a real webhook.
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { createHealthTasks } from '../../activities/health.js';
import { addDays, datesBetween } from '../../common/dates.js';
import { causeOf } from '../../common/errors.js';
import { selectHome } from '../../schemas/config/project.js';
import { Recorder } from '../../sources/live/recorder.js';
import { notifyFindings } from '../../workers/webhook.js';
import { writeFile } from '../support/folders.js';
import { serveHttp } from '../support/http.js';
import { exported, importInto } from '../support/imports.js';
import { COUNTER, loadLive } from '../support/live.js';
import { openProject } from '../support/project.js';
import { HOURS_WH, solarExport } from '../support/solar-days.js';
import { energyLog, stamps } from '../support/solarx.js';
import { startTemporal } from '../support/temporal.js';
import { serveProject } from './serve-project.js';

const temporal = await startTemporal();
const day = (count: number) => addDays('2025-05-01', count);

async function openHome(config = {}) {
  const project = await openProject({ homes: [{ id: 1, timezone: 'UTC', ...config }] });
  const webhook = { isDown: false, posts: [] };
  const { url } = await serveHttp(({ body }) => {
    if (!webhook.isDown) webhook.posts.push(JSON.parse(body));
    return { status: webhook.isDown ? 404 : 200 };
  });
  project.dependencies.notifyFindings = (news) => notifyFindings(news, { SUNLAKE_WEBHOOK_URL: url });
  let yesterday = '';
  const setClock = (date: string) => {
    yesterday = date;
    project.clock.now = new Date(`${addDays(date, 1)}T04:15Z`);
  };
  const { execute } = await serveProject(temporal, project, () => ({
    findPreviousDay: async () => ({ home: 1, date: yesterday }),
  }));
  /** The run on the morning after this day, and what it posted. */
  const morningAfter = async (date: string) => {
    setClock(date);
    const outcome = await execute('dailyWorkflow', { home: 1 }).then(() => 'passed', causeOf);
    return { outcome, posts: webhook.posts.splice(0) };
  };
  return { project, webhook, setClock, morningAfter };
}

it('sums up an imported history, posts a new outage once, and loses nothing while the webhook is down', async () => {
  const { project, webhook, morningAfter } = await openHome();
  const dead = [10, 20, 30].map((first) => [day(first), day(first + 3)]);
  const drop = (first: number, last: number) =>
    writeFile(
      project.folder,
      `data/inbox/${first}.csv`,
      solarExport(day(first), day(last), [...dead, [day(67), day(99)]]),
    );
  drop(0, 69);
  webhook.isDown = true;
  expect(await morningAfter(day(69))).toEqual({ outcome: 'passed', posts: [] });

  webhook.isDown = false;
  const [news, summary, ...others] = (await morningAfter(day(69))).posts;
  expect(news).toMatchObject({ event: 'health_finding', home: 1, kind: 'outage', first_date: day(67), value: 3 });
  expect(news.text).toContain(news.finding_id);
  expect(summary.findings.map(({ first_date }) => first_date)).toEqual([day(30), day(20), day(10)]);
  expect(others).toEqual([]);

  drop(70, 71);
  expect(await morningAfter(day(71))).toEqual({ outcome: 'passed', posts: [] });
  expect(await project.value(`SELECT value FROM {health_findings} WHERE finding_id = '${news.finding_id}'`)).toBe(5);
  expect(project.notified).toEqual([]);
});

it("posts the silence of SolarX's logger, though the run fails for want of files, and goes on counting it", async () => {
  const { project, setClock, morningAfter } = await openHome();
  const log = datesBetween(day(7), day(9)).flatMap((date) =>
    stamps(`${date} 06:00:00`, 12 * 3600).map((stamp, at) => [stamp, HOURS_WH[6 + Math.floor(at / 3600)] / 3600]),
  );
  project.write('solar-log', day(9), energyLog(log));
  const { outcome, posts } = await morningAfter(day(13));
  expect(outcome).toContain(`no files for ${day(13)}`);
  expect(posts).toMatchObject([{ kind: 'data_gap', first_date: day(10), lost_kwh: null }]);

  setClock(day(309));
  await project.task('checkHealth', { home: 1 });
  expect(await project.query(`SELECT finding_id, value, is_withdrawn FROM {health_findings} WHERE is_fault`)).toEqual([
    { finding_id: posts[0].finding_id, value: 300, is_withdrawn: false },
  ]);
});

it('posts the outage of a live counter that stands still', async () => {
  const { project, morningAfter } = await openHome({ live: [{ mqtt: 'mqtt://broker.test', topic: 'pv', ...COUNTER }] });
  const home = selectHome(await project.dependencies.readConfig());
  const recorder = await Recorder.open({
    storage: project.lake.storage,
    dataLocation: join(project.folder, 'data'),
    home,
  });
  let kwh = 500;
  for (let minute = 0; minute <= 13 * 1440; minute += 5) {
    recorder.take(recorder.sources[0], { text: kwh.toFixed(3), atMs: Date.parse(day(0)) + minute * 60_000 });
    if (minute < 10 * 1440) kwh += HOURS_WH[Math.floor(minute / 60) % 24] / 12_000;
  }
  await recorder.flush();
  await loadLive(project);
  expect(await morningAfter(day(12))).toMatchObject({
    outcome: 'passed',
    posts: [{ kind: 'outage', first_date: day(10), last_date: day(12) }],
  });
});

it('posts once when two workers try at the same time, and takes over from one that hung', async () => {
  const { project, webhook, setClock } = await openHome();
  await importInto(project, [[exported({ 'a.csv': solarExport(day(0), day(13), [[day(10), day(13)]]) })]]);
  setClock(day(13));
  await project.task('checkHealth', { home: 1 });
  const post = () => createHealthTasks(project.dependencies).postFindings({ home: 1 }, { report() {} });
  let hanging: Promise<unknown>;
  const release = await new Promise<() => void>((resolve) => {
    const tasks = createHealthTasks({ ...project.dependencies, notifyFindings: () => new Promise(resolve) });
    hanging = tasks.postFindings({ home: 1 }, { report() {} });
  });
  expect(await post()).toEqual({ posted: 0 });

  setClock(day(14));
  await Promise.all([post(), post()]);
  expect(webhook.posts).toMatchObject([{ kind: 'outage' }]);
  release();
  await hanging;
});
