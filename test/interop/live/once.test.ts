// Every ready-made entry against a stand-in that answers in the form that its maker documents.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { READY_MADE } from '../../../schemas/live/ready-made.js';
import { sunlake } from '../../support/cli.js';
import { temporaryFolder, writeFile } from '../../support/folders.js';
import { serveHttp } from '../../support/http.js';
import { COUNTER, POWER } from '../../support/live.js';
import { startMosquitto } from '../peers/mosquitto.js';

const SWITCH = { id: 0, output: true, apower: 8.9, aenergy: { total: 6.532, by_minute: [45.1, 47.1, 88.3] } };
const TASMOTA = { Time: '2025-06-01T17:37:10', ENERGY: { Total: 6.294, Yesterday: 5.34, Today: 0.954, Power: 2635 } };
const REPLIES = {
  '/api/livedata/status': { total: { Power: { v: 0, u: 'W' }, YieldTotal: { v: 2515.6, u: 'kWh', d: 3 } } },
  '/rpc/EM.GetStatus?id=0': { id: 0, a_act_power: 951.2, b_act_power: -1951.2, total_act_power: -1000 },
  '/rpc/Switch.GetStatus?id=0': SWITCH,
  '/cm?cmnd=Status%2010': { StatusSNS: TASMOTA },
  '/solar_api/v1/GetPowerFlowRealtimeData.fcgi': {
    Body: {
      Data: { Inverters: { 1: { DT: 1, SOC: 55.5 } }, Site: { P_Akku: -800, P_Grid: 120, P_Load: -320, P_PV: 1000 } },
    },
  },
  '/api/v1/data': { total_power_import_kwh: 13779.338, total_power_export_kwh: 12.5, active_power_w: -543 },
  '/api/states/sensor.pv': { entity_id: 'sensor.pv', state: '42.1', attributes: { unit_of_measurement: 'kWh' } },
};
const MESSAGES = {
  'solar/ac/yieldtotal': 2515.6,
  'shellyplug/status/switch:0': JSON.stringify(SWITCH),
  'tele/pow1/SENSOR': JSON.stringify(TASMOTA),
  'evcc/site/pvPower': 4000,
  'evcc/site/grid/power': -2000,
  'evcc/site/battery/power': -1500,
  'evcc/site/battery/soc': 81,
};

async function once(entries: object[], env = {}) {
  const project = temporaryFolder();
  writeFile(project, 'sunlake.json', JSON.stringify({ homes: entries.map((entry, id) => ({ id, live: [entry] })) }));
  const result = await sunlake(project, ['live', '--once', '--wait', '4s', '--format', 'json'], env);
  expect(existsSync(join(project, 'data'))).toBe(false);
  return { ...result, rows: JSON.parse(result.stdout) };
}

test('the ready-made entries read what their devices say', async () => {
  const broker = await startMosquitto(temporaryFolder());
  onTestFinished(broker.stop);
  for (const [topic, payload] of Object.entries(MESSAGES)) await broker.publish(topic, payload, '-r');
  const { url: http } = await serveHttp(({ path, headers }) => ({
    status: path.includes('states') && headers.authorization !== 'Bearer hunter2' ? 401 : 200,
    body: JSON.stringify(REPLIES[path]),
  }));
  const mqtt = broker.url;
  const expected = [
    [{ use: 'opendtu', mqtt, topic: 'solar' }, 'solar lifetime 2515.6 kWh'],
    [{ use: 'opendtu', http }, 'solar lifetime 2515.6 kWh'],
    [{ use: 'shelly-3em', http: `${http}/` }, 'grid power -1000 W'],
    [{ use: 'shelly-switch', http, role: 'solar' }, 'solar lifetime 6.532 Wh'],
    [{ use: 'shelly-switch', mqtt, topic: 'shellyplug', role: 'load', device: 'Oven' }, 'load lifetime 6.532 Wh'],
    [{ use: 'tasmota', http, role: 'home' }, 'home lifetime 6.294 kWh'],
    [{ use: 'tasmota', mqtt, topic: 'tele/pow1', role: 'home' }, 'home lifetime 6.294 kWh'],
    [{ use: 'evcc', mqtt, topic: 'evcc' }, 'solar power 4000 W', 'grid power -2000 W'],
    [{ use: 'evcc-battery', mqtt, topic: 'evcc' }, 'battery power -1500 W', 'battery-soc level 81 %'],
    [{ use: 'fronius', http }, 'solar power 1000 W'],
    [{ use: 'fronius-meter', http }, 'grid power 120 W'],
    [{ use: 'fronius-battery', http }, 'battery power -800 W', 'battery-soc level 55.5 %'],
    [{ use: 'homewizard-p1', http }, 'grid-import lifetime 13779.338 kWh', 'grid-export lifetime 12.5 kWh'],
    [{ use: 'home-assistant', http, entity: 'sensor.pv', ...COUNTER }, 'solar lifetime 42.1 kWh'],
  ] as [{ use: string }, ...string[]][];
  const { code, rows } = await once(
    expected.map(([entry]) => entry),
    { SUNLAKE_LIVE_TOKEN: 'hunter2' },
  );
  expect(rows.map(({ role, kind, value, unit }) => `${role} ${kind} ${value} ${unit}`)).toEqual(
    expected.flatMap(([, ...said]) => said),
  );
  expect(rows[0]).toMatchObject({ time: null, note: expect.stringMatching(/retained/) });
  expect(code).toBe(0);
  expect(new Set(expected.map(([{ use }]) => use))).toEqual(new Set(Object.keys(READY_MADE)));
});

test('it says why a source gives nothing, and shows no secret', async () => {
  const [open, locked] = [
    await startMosquitto(temporaryFolder()),
    await startMosquitto(temporaryFolder(), { login: ['me', 'right'] }),
  ];
  const other = await startMosquitto(temporaryFolder(), { login: ['me', 'hunter2'] });
  for (const broker of [open, locked, other]) onTestFinished(broker.stop);
  const { url: http, requests } = await serveHttp(({ path }) => ({ body: JSON.stringify({ asked: path }) }));
  const login = { username: 'me', password: '{SUNLAKE_LIVE_PASSWORD}' };
  const { code, rows, stdout, stderr } = await once(
    [
      { mqtt: open.url, topic: 'none' },
      { mqtt: locked.url, topic: 't', ...login },
      { mqtt: other.url, topic: 't', ...login },
      { http: `${http}/?key={SUNLAKE_LIVE_PASSWORD}`, path: 'w', ...login },
      { http: `${http}/?key={SUNLAKE_LIVE_UNSET}` },
    ].map((entry) => ({ ...entry, ...POWER })),
    { SUNLAKE_LIVE_PASSWORD: 'hunter2', NODE_EXTRA_CA_CERTS: locked.certificate },
  );
  expect(rows.map(({ note }) => note)).toEqual(
    [
      /Nothing came within 4 s/,
      /Not authorized/,
      /self.signed.*NODE_EXTRA_CA_CERTS/,
      /no "w".*It has: asked/,
      /needs SUNLAKE_LIVE_UNSET/,
    ].map((pattern) => expect.stringMatching(pattern)),
  );
  expect(requests[0].headers.authorization).toBe(`Basic ${btoa('me:hunter2')}`);
  expect(stdout + stderr).not.toContain('hunter2');
  expect(code).toBe(1);
});
