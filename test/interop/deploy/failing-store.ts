import { once } from 'node:events';
import { Agent, createServer, request } from 'node:http';
import { onTestFinished } from 'vitest';

/**
 * Stands in front of an S3 server until the test ends. While `isFailing`, requests are in turn refused, cut off, and
 * carried out with their answer lost.
 */
export async function failingStore(endpoint: string) {
  const store = { endpoint: '', isFailing: false, failed: 0, passed: 0 };
  const agent = new Agent({ keepAlive: true });
  const server = createServer((incoming, response) => {
    const fault = store.isFailing ? ['refused', 'cut off', 'unanswered'][store.failed++ % 3] : undefined;
    if (!fault) store.passed++;
    if (fault === 'refused') return void response.writeHead(503).end('<Error><Code>SlowDown</Code></Error>');
    if (fault === 'cut off') return void response.destroy();
    const { method, headers } = incoming;
    const onward = request(endpoint + incoming.url, { method, headers, agent }, (answer) => {
      if (fault) answer.resume().on('end', () => response.destroy());
      else answer.pipe(response.writeHead(answer.statusCode, answer.headers));
    });
    incoming.on('error', () => onward.destroy()).pipe(onward.on('error', () => response.destroy()));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    server.close().closeAllConnections();
    agent.destroy();
  });
  store.endpoint = `http://127.0.0.1:${server.address().port}`;
  return store;
}
