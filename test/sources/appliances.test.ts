import { join } from 'node:path';
import iconv from 'iconv-lite';
import { expect, test } from 'vitest';
import { createStorage } from '../../lake/storage/index.js';
import { readAppliances } from '../../sources/appliances.js';
import { realData, temporaryFolder, writeFile } from '../support/folders.js';

const storage = createStorage();

function appliancesOf(content: string | Buffer, encoding?: string) {
  return readAppliances(storage, writeFile(temporaryFolder(), 'list.json', content), { encoding });
}

const oven = (time: unknown, consumption: unknown = [1, 2]) => JSON.stringify({ Oven: { consumption, time } });

test('a list as people type it', async () => {
  const text = '{ // kitchen\n"Crêpière": {"consumption": ["300", 1500], "time": "7:00 – 7:15, 22:00-2:00,", "x": 1},}';
  expect(await appliancesOf(iconv.encode(text, 'windows-1252'))).toEqual([
    {
      name: 'Crêpière',
      minPowerW: 300,
      maxPowerW: 1500,
      usageTime: '07:00-07:15,22:00-02:00',
      ranges: [
        { startMinute: 420, endMinute: 435 },
        { startMinute: 1320, endMinute: 1440 },
        { startMinute: 0, endMinute: 120 },
      ],
    },
  ]);
});

test('another code page can be named', async () => {
  const content = iconv.encode(oven('').replace('Oven', 'Печь'), 'windows-1251');
  expect(await appliancesOf(content, 'windows-1251')).toMatchObject([{ name: 'Печь' }]);
});

test.each([
  ['00:00-24:00', '00:00-24:00'],
  ['22:00-00:00', '22:00-24:00'],
  ['12 am-1:30 PM', '00:00-13:30'],
  [['7:00-8:00', '9:00-10:00'], '07:00-08:00,09:00-10:00'],
])('the time %j is %s', async (time, usageTime) => {
  expect(await appliancesOf(oven(time))).toMatchObject([{ usageTime }]);
});

test.each([
  [oven('7:00-25:00'), 'line 1, Oven.time: "7:00-25:00" is not a range of times'],
  [oven('7:00-7:00'), 'starts and ends at the same time'],
  [oven('24:00-00:00'), 'starts and ends at the same time'],
  [oven('', [5, 1]), 'Oven.consumption: expected [min W, max W], the smaller first'],
  [oven('', ['1,500', 2000]), 'Oven.consumption[0]: expected a number, but found "1,500"'],
  [oven('').replace('}}', '}, "Oven": 1}'), '"Oven" appears twice'],
  [JSON.stringify({ ...JSON.parse(oven('')), 'Oven ': JSON.parse(oven('')).Oven }), '"Oven" appears twice'],
  ['', 'is empty'],
])('%s is refused', async (content, message) => {
  await expect(appliancesOf(content)).rejects.toThrow(message);
});

test.skipIf(!realData)("SolarX's own list", async () => {
  const list = await readAppliances(storage, join(realData, 'home_appliances_consumption.json'), {});
  const sum = (key: 'minPowerW' | 'maxPowerW') => list.reduce((total, appliance) => total + appliance[key], 0);
  expect([list.length, sum('minPowerW'), sum('maxPowerW')]).toEqual([15, 7880, 19_895]);
});
