import { describe, expect, it, vi } from 'vitest';
import { notifyFailure } from '../../workers/webhook.js';
import { serveHttp } from '../support/http.js';

const run = { workflow: 'rawWorkflow', home: 2, dates: ['2025-02-14'], reason: 'postgresql://me:pass@db is down' };

describe('the failure webhook', () => {
  it('posts the run without secrets, again after a server error, with the user in its address', async () => {
    const statuses = [503, 204];
    const hook = await serveHttp(() => ({ status: statuses.shift() }));
    const warn = vi.fn();
    await notifyFailure(run, warn, { SUNLAKE_WEBHOOK_URL: `http://Aladdin:open%20sesame@127.0.0.1:${hook.port}/x` });
    expect(hook.requests).toHaveLength(2);
    expect(hook.requests[1]!.headers.authorization).toBe('Basic QWxhZGRpbjpvcGVuIHNlc2FtZQ==');
    expect(JSON.parse(hook.requests[1]!.body)).toEqual({
      event: 'run_failed',
      ...run,
      reason: 'postgresql://me:[hidden]@db is down',
      text: 'Sunlake: rawWorkflow failed for home 2, 2025-02-14: postgresql://me:[hidden]@db is down',
    });
    expect(warn).not.toHaveBeenCalled();
  });

  it('only warns when it is refused', async () => {
    const hook = await serveHttp(() => ({ status: 404 }));
    const warn = vi.fn();
    await notifyFailure(run, warn, { SUNLAKE_WEBHOOK_URL: hook.url });
    expect(hook.requests).toHaveLength(1);
    expect(warn).toHaveBeenCalledWith('The webhook was not told of a failed run: it answered 404');
  });
});
