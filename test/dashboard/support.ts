import { pino } from 'pino';
import { createApp } from '../../dashboard/app.js';
import { writeBalance } from '../support/balance.js';
import { openProject } from '../support/project.js';

const ENTITIES = { quot: '"', '#39': "'", lt: '<', gt: '>', amp: '&' };
const unescaped = (text: string) => text.replace(/&(quot|#39|lt|gt|amp);/g, (_, name) => ENTITIES[name]);

/** The dashboard of a project with these rows in its balance, answering with no socket. */
export async function openDashboard({ rows = [], homes = [{ id: 1 }], access = {} } = {}) {
  const project = await openProject({ homes });
  await writeBalance(project.lake, rows, homes[0].timezone);
  const site = { projectFolder: project.folder, lake: project.lake, logger: pino({ level: 'silent' }) };
  const app = createApp(site, { allowedHosts: [], ...access });

  async function get(path: string, headers = {}, init = {}) {
    const response = await app.request(path, { headers: { host: 'localhost:8280', ...headers }, ...init });
    const body = await response.text();
    return {
      status: response.status,
      headers: response.headers,
      body,
      text: unescaped(body.replace(/<[^>]*>/g, ' ').replace(/\s+/g, ' ')),
      links: [...body.matchAll(/<a [^>]*href="([^"]*)"/g)].map(([, href]) => unescaped(href)),
      charts: [...body.matchAll(/data-chart="([^"]*)"/g)].map(([, json]) => JSON.parse(unescaped(json))),
    };
  }
  return { project, get };
}
