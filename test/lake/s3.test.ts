// Faults that the S3 server of the interop tests cannot be made to show.
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { inspect } from 'node:util';
import { expect, onTestFinished, test, vi } from 'vitest';
import { FileCache } from '../../lake/storage/file-cache.js';
import { createStorage } from '../../lake/storage/index.js';
import { AWS_ENV } from '../interop/peers/processes.js';
import { serveHttp } from '../support/http.js';

const storageAt = (port: number) => createStorage({ ...AWS_ENV, AWS_ENDPOINT_URL: `http://127.0.0.1:${port}` });

test('a download outlasts a failed request and a body that breaks off', async () => {
  let requests = 0;
  const server = createServer((_, response) => {
    response.writeHead(++requests === 1 ? 503 : 200, { 'content-length': requests === 1 ? 0 : 4 });
    if (requests === 2) response.write('ab', () => response.destroy());
    else response.end(requests === 1 ? '' : 'abcd');
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  expect(String(await storageAt((server.address() as AddressInfo).port).read('s3://bucket/key'))).toBe('abcd');
  expect(requests).toBe(3);
});

test('a refusal names the place and the remedy, and nothing of the credentials', async () => {
  const { port } = await serveHttp(({ headers }) => ({
    status: 403,
    body: `<Error><Code>SignatureDoesNotMatch</Code><Message>${headers.authorization}</Message></Error>`,
  }));
  const error = await storageAt(port)
    .list('s3://bucket/folder')
    .catch((thrown) => thrown);
  expect(error).toMatchObject({
    name: 'InputError',
    message: expect.stringMatching(/s3:\/\/bucket\/folder.*AWS_SECRET/),
  });
  expect(inspect(error, { depth: 9 })).not.toContain(AWS_ENV.AWS_ACCESS_KEY_ID);
});

test('the cache fetches a file once, and drops the least recently used that nobody holds', async () => {
  const cache = new FileCache(25);
  const fill = vi.fn((path: string) => writeFile(path, '0123456789'));
  await expect(cache.borrow('a', () => Promise.reject(new Error('down')))).rejects.toThrow('down');
  const [a, sameA] = await Promise.all([cache.borrow('a', fill), cache.borrow('a', fill)]);
  expect([sameA.path, fill.mock.calls.length]).toEqual([a.path, 1]);
  const loans = [a, await cache.borrow('b', fill), await cache.borrow('c', fill)];
  await sameA.release();
  expect(loans.map(({ path }) => existsSync(path))).toEqual([true, true, true]);
  for (const loan of loans) await loan.release();
  expect(loans.map(({ path }) => existsSync(path))).toEqual([false, true, true]);
});
