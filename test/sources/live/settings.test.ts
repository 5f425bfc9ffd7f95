import { expect, test } from 'vitest';
import { homeConfig } from '../../../schemas/config/home.js';
import { sourcesOf } from '../../../schemas/live/sources.js';
import { readProjectConfig } from '../../../sources/config.js';
import { readPayload, UNAVAILABLE } from '../../../sources/live/payload.js';
import { isQuiet } from '../../../sources/live/state.js';
import { temporaryFolder, writeFile } from '../../support/folders.js';
import { COUNTER, ENERGY, POWER } from '../../support/live.js';

const MQTT = { mqtt: 'mqtt://broker.test', topic: 't' };
const HTTP = { http: 'http://meter.test/status' };
const sourceOf = (entry: object) => sourcesOf(homeConfig.parse({ id: 1, live: [entry] }).live)[0];

test.each([
  [[{ ...POWER }], /homes\[0\].live\[0\]: "mqtt": expected either/],
  [[{ ...MQTT, ...POWER, topic: 'solar/+' }], /no # or \+/],
  [[{ ...MQTT, ...POWER, mqtt: 'broker.test:1883' }], /expected mqtt:\/\/HOST/],
  [[{ ...MQTT, ...POWER, unit: 'kWh' }], /kWh is no unit of the kind power/],
  [[{ ...MQTT, role: 'solar' }], /"kind": expected one of power/],
  [[{ ...MQTT, ...POWER, role: 'load' }], /"device": expected the name/],
  [[{ ...MQTT, ...POWER, role: 'battery-soc' }], /is a percentage/],
  [[{ ...HTTP, ...ENERGY }], /would count twice/],
  [[{ ...MQTT, ...POWER, every_second: 5 }], /Did you mean "every_seconds"/],
  [
    [
      { ...MQTT, ...COUNTER },
      { ...HTTP, ...COUNTER },
    ],
    /live\[1\]: .* give each its own "device"/,
  ],
  [[{ ...HTTP, use: 'evcc' }], /evcc is read through "mqtt"/],
  [[{ ...MQTT, use: 'evcc', role: 'home' }], /several readings/],
  [[{ use: 'opendtu' }], /expected either/],
  [[{ ...HTTP, ...POWER, use: 'home-assistant' }], /expected an entity/],
  [[{ ...MQTT, ...POWER, username: 'me', password: 'hunter2' }], /no secret in this file/],
  [[{ ...MQTT, ...POWER, mqtt: 'mqtt://me:hunter2@broker.test' }], /no secret in the address/],
  [[{ ...POWER, http: 'http://meter.test/?password=hunter2' }], /no secret in the address/],
  [[{ ...HTTP, ...POWER, headers: { Authorization: 'Bearer hunter2' } }], /no secret in this file/],
])('refuses %j', async (live, message) => {
  const folder = temporaryFolder();
  writeFile(folder, 'sunlake.json', JSON.stringify({ homes: [{ id: 1, live }] }));
  const error = await readProjectConfig(folder).catch((thrown) => thrown);
  expect(error.message).toMatch(message);
  expect(error.message).not.toContain('hunter2');
});

const NOW = Date.parse('2025-10-26T01:30:05Z');
const read = (text: string, more = {}) =>
  readPayload(sourceOf({ ...MQTT, ...POWER, ...more }), text, NOW, 'Europe/Berlin');

test.each([
  [' 12.5\n', {}, 12.5],
  ['"-3"', {}, -3],
  ['1e3', { negate: true }, -1000],
  ['{"a": [{"w": "7"}]}', { path: 'a[0].w' }, 7],
  ['{"obis": {"16.7.0": 9}}', { path: 'obis["16.7.0"]' }, 9],
])('reads %j', (text, more, value) => expect(read(text, more)).toEqual({ value }));

test.each(['', 'unavailable', 'Unknown', 'null', 'NaN', '{"w": null}', '{"w": "unavailable"}'])(
  '%j is a gap',
  (text) => {
    expect(read(text, { path: 'w' })).toEqual({ problem: UNAVAILABLE });
    if (!text.startsWith('{')) expect(read(text)).toEqual({ problem: UNAVAILABLE });
  },
);

test.each(['1,234', '0x10', '5 kW', 'true', '[1]', '{"w": 1}', '1e999', 'Infinity', '\u0000\ufffd'])(
  '%j is junk',
  (text) => expect(read(text)).toEqual({ problem: expect.stringMatching(/not a number/) }),
);

test("takes a message's own time, unless its clock is wrong", () => {
  const timed = (t: unknown) => read(JSON.stringify({ w: 1, t }), { path: 'w', time_path: 't' });
  const ownMs = Date.parse('2025-10-26T01:30:00Z');
  // 02:30 comes twice that night in Berlin.
  for (const t of [ownMs / 1000, ownMs, '2025-10-26T02:30:00+0100', '2025-10-26 01:30:00.000Z', '2025-10-26T02:30:00'])
    expect(timed(t)).toEqual({ value: 1, ownMs });
  for (const t of ['1970-01-01T00:00:10', '2025-10-26T09:00:00Z']) expect(timed(t).problem).toMatch(/far from now/);
  for (const t of ['26.10.2025', null, 5]) expect(timed(t).problem).toMatch(/neither/);
  expect(read('{"w": 1, "u": "kW"}', { path: 'w', unit_path: 'u' }).problem).toBe('Its unit is "kW", not "W".');
});

test.each([
  [POWER, '06-01T22:00', '06-01T22:14', false],
  [POWER, '06-01T22:00', '06-01T22:16', true],
  [{ ...POWER, every_seconds: 3600 }, '06-01T10:00', '06-01T12:00', false],
  [COUNTER, '06-01T19:00', '06-02T10:10', false],
  [COUNTER, '06-01T19:00', '06-02T10:16', true],
  [COUNTER, '06-01T11:00', '06-01T11:16', true],
  [{ ...COUNTER, quiet_minutes: 5 }, '06-01T19:00', '06-01T19:06', true],
])('%j, heard at %s, at %s is quiet: %s', (entry, heard, now, expected) => {
  const [heardMs, nowMs] = [heard, now].map((time) => Date.parse(`2025-${time}+10:00`));
  expect(isQuiet(sourceOf({ ...MQTT, ...entry }), heardMs, nowMs, 'Australia/Brisbane')).toBe(expected);
});
