import { expect, test } from 'vitest';
import { pollInput } from '../../../schemas/stream-inputs.js';
import { takeSample, withVariables } from '../../../sources/kafka/sample.js';
import { serveHttp } from '../../support/http.js';

async function sample(reply: { body?: string; status?: number }, map?: object) {
  const { url } = await serveHttp(() => reply);
  return takeSample(
    pollInput.parse({ url, topic: 't', map }),
    Date.parse('2025-02-14T09:15:00Z'),
    new AbortController().signal,
  );
}

test('publishes a reply as it is, or as Wh in one second', async () => {
  const body = '{"at": "2025-02-14 10:00:00", "pv": [{"kw": "7.2"}], "w": 900}';
  expect(await sample({ body })).toBe(body);
  expect(JSON.parse(await sample({ body }, { power_w: 'w' }))).toEqual({
    time_stamp: '2025-02-14T09:15:00Z',
    current_consumption_w: 0.25,
  });
  expect(JSON.parse(await sample({ body }, { power_kw: 'pv[0].kw', time_stamp: 'at' }))).toEqual({
    time_stamp: '2025-02-14 10:00:00',
    current_consumption_w: 2,
  });
});

test.each([
  [{ status: 503 }, /status 503/],
  [{ status: 302 }, /status 302/],
  [{ body: '<html>' }, /not JSON/],
  [{ body: '{"w": null}' }, /has null at w, which is not a number/],
  [{ body: '{"watts": 1}' }, /no "w" .* It has: watts/],
])('takes no sample from %j', async (reply, message) => {
  await expect(sample(reply, { power_w: 'w' })).rejects.toThrow(message);
});

test('fills in only the variables meant for polls, and takes no password in the address', () => {
  const endpoint = {
    url: 'http://inverter.test/?key={SUNLAKE_POLL_KEY}&x={HOME}',
    headers: { key: '{SUNLAKE_POLL_KEY}' },
  };
  expect(withVariables(endpoint, { SUNLAKE_POLL_KEY: 'a&b', HOME: '/home' })).toEqual({
    url: 'http://inverter.test/?key=a%26b&x={HOME}',
    headers: { key: 'a&b' },
  });
  expect(() => withVariables(endpoint, {})).toThrow(/needs SUNLAKE_POLL_KEY/);
  expect(pollInput.safeParse({ url: 'http://me:secret@inverter.test/', topic: 't' }).success).toBe(false);
});
