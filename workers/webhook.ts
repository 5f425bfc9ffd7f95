import type { Dependencies } from '../activities/task.js';
import { messageOf } from '../common/errors.js';
import { httpRequest, isTransientStatus } from '../lake/http.js';
import { retry } from '../lake/retry.js';
import type { HealthNews } from '../models/health/news.js';
import { redact } from './secrets.js';

type FailedRun = Parameters<Dependencies['notifyFailure']>[0];
type QuietSources = Parameters<Dependencies['notifyQuietSources']>[0];

const TIMEOUT_MS = 5000;

class WebhookStatusError extends Error {
  constructor(readonly status: number) {
    super(`it answered ${status}`);
  }
}

/** Posts a failed run to SUNLAKE_WEBHOOK_URL, if that is set. It never throws: the run's own cause matters more. */
export async function notifyFailure(run: FailedRun, warn: (text: string) => void, env = process.env): Promise<void> {
  const reason = redact(run.reason, env);
  const { workflow, home, dates = [] } = run;
  const days = dates.length > 3 ? `${dates[0]} to ${dates.at(-1)}` : dates.join(', ');
  const text = `Sunlake: ${workflow} failed${home === undefined ? '' : ` for home ${home}`}${days && `, ${days}`}: ${reason}`;
  await notify({ event: 'run_failed', ...run, reason, text }, env).catch((error) =>
    warn(`The webhook was not told of a failed run: ${redact(messageOf(error), env)}`),
  );
}

/** As `notifyFailure`. */
export async function notifyQuietSources(
  { home, sources }: QuietSources,
  warn: (text: string) => void,
  env = process.env,
): Promise<void> {
  const reason = redact(sources.join('\n'), env);
  await notify({ event: 'source_quiet', home, reason, text: `Sunlake, home ${home}: ${reason}` }, env).catch((error) =>
    warn(`The webhook was not told of a quiet source: ${redact(messageOf(error), env)}`),
  );
}

/** Unlike the others it throws, so that the findings are posted again by a later run. */
export async function notifyFindings(news: HealthNews, env = process.env): Promise<void> {
  await notify({ ...news }, env).catch((error) => {
    throw new Error(redact(messageOf(error), env));
  });
}

/** `text` is the field that Slack and Mattermost show. */
async function notify(message: Record<string, unknown> & { text: string }, env: NodeJS.ProcessEnv): Promise<void> {
  const address = env.SUNLAKE_WEBHOOK_URL;
  if (!address) return;
  await retry(() => post(new URL(address), JSON.stringify(message)), {
    when: (error) => !(error instanceof WebhookStatusError) || isTransientStatus(error.status),
    attempts: 3,
    firstPauseMs: 500,
    longestPauseMs: 2000,
  });
}

async function post(url: URL, body: string): Promise<void> {
  const headers = new Headers({ 'content-type': 'application/json' });
  if (url.username) {
    // fetch refuses an address with a user in it.
    const user = Buffer.from(decodeURIComponent(`${url.username}:${url.password}`));
    headers.set('authorization', `Basic ${user.toString('base64')}`);
    url.username = url.password = '';
  }
  const request = { method: 'POST', headers, body, timeoutMs: TIMEOUT_MS };
  const status = await httpRequest(url, request, async (response) => response.status);
  if (status >= 300) throw new WebhookStatusError(status);
}
