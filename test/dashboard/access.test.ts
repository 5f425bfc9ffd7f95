import { expect, test } from 'vitest';
import { startDashboard } from '../../dashboard/server.js';
import { temporaryFolder } from '../support/folders.js';
import { openDashboard } from './support.js';

const token = 'a-token-for-this-test';

test('answers only under loopback and allowed names, and only to reads', async () => {
  const { get } = await openDashboard({ access: { allowedHosts: ['Solar.test'] } });
  const statusFor = async (host) => (await get('/', { host })).status;
  for (const host of ['localhost', '127.0.0.1:8280', '[::1]:8280', 'solar.test:443'])
    expect(await statusFor(host)).toBe(200);
  for (const host of ['other.test', 'localhost.other.test', '127.0.0.1.other.test', '192.0.2.1', '']) {
    expect(await statusFor(host)).toBe(403);
  }
  expect((await get('/day', {}, { method: 'POST' })).status).toBe(405);
  expect((await get('/healthz', { host: '192.0.2.1' })).status).toBe(200);
  expect((await get('/')).headers.get('content-security-policy')).toMatch(
    /^default-src 'none'; script-src 'self'; style-src 'self';/,
  );
});

test('with a token, pages and downloads need it', async () => {
  const { get } = await openDashboard({ access: { token } });
  for (const path of ['/', '/records.csv', '/?token=wrong']) expect((await get(path)).status).toBe(401);
  expect((await get('/', { authorization: 'Bearer wrong', cookie: 'sunlake_dashboard=wrong' })).status).toBe(401);
  expect((await get('/', { authorization: `Bearer ${token}`, host: '192.0.2.1:8280' })).status).toBe(200);
  expect((await get('/', { authorization: `Bearer ${token}`, host: 'other.test' })).status).toBe(403);
});

test('the form and the link trade the token for a cookie that does not hold it', async () => {
  const { get } = await openDashboard({ access: { token } });
  const posted = await get('/month?home=1', {}, { method: 'POST', body: `token=${token}` });
  for (const { status, headers } of [posted, await get(`/month?home=1&token=${token}`)]) {
    expect([status, headers.get('location')]).toEqual([303, '/month?home=1']);
    expect(headers.get('set-cookie')).toContain('HttpOnly');
    expect(headers.get('set-cookie')).not.toContain(token);
    expect((await get('/', { cookie: headers.get('set-cookie').split(';')[0] })).status).toBe(200);
  }
  expect((await get('/', {}, { method: 'POST', body: 'token=wrong' })).text).toContain('That is not the token');
});

test('does not listen beyond loopback without a token', async () => {
  const options = { projectFolder: temporaryFolder(), host: '0.0.0.0', port: { port: 0 }, allowedHosts: [] };
  await expect(startDashboard(options)).rejects.toThrow('Set SUNLAKE_DASHBOARD_TOKEN');
});
