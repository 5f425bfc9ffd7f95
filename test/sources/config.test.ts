import { expect, test } from 'vitest';
import { readProjectConfig } from '../../sources/config.js';
import { temporaryFolder, writeFile } from '../support/folders.js';

function configOf(content?: string | Buffer) {
  const folder = temporaryFolder();
  if (content !== undefined) writeFile(folder, 'sunlake.json', content);
  return readProjectConfig(folder);
}

test.each([undefined, '', '// nothing yet\n'])('with %j there is one home with four panels', async (content) => {
  expect((await configOf(content)).homes).toMatchObject([{ id: 1, timezone: 'UTC', panels: { length: 4 } }]);
});

test('UTF-16, comments, trailing commas and numbers in quotes are taken', async () => {
  const text = '\ufeff{ /* ours */ "homes": [{"id": "2", "name": "Café // 12",},], }\r\n';
  expect((await configOf(Buffer.from(text, 'utf16le'))).homes).toMatchObject([{ id: 2, name: 'Café // 12' }]);
});

test.each([
  ['{"homes": [\n{"id": 1,\n"timezon": "UTC"}]}', 'line 3, homes[0].timezon: unknown key. Did you mean "timezone"?'],
  ['{"Homes": []}', 'line 1, Homes: unknown key. Did you mean "homes"?'],
  ['{"homes": [{"id": 1, "panels": [{"id": 1, "capacity": 3}]}]}', 'Did you mean "capacity_kwh"?'],
  ['{"homes": [{"id": 1, "files": {"date_ordre": 3}}]}', 'files.date_ordre: unknown key. Did you mean "date_order"?'],
  ['{"homes": [\n{"name": "x"}]}', 'line 2, homes[0].id: this is missing; expected a number.'],
  ['{"homes": [{"id": 1, "timezone": "Berlin"}]}', 'such as Europe/Berlin, but found "Berlin".'],
  ['{"homes": [{"id": 1, "files": {"encoding": "ansi"}}]}', 'homes[0].files.encoding: expected an encoding'],
  ['{"homes": [{"id": 1},\n{"id": 1}]}', 'line 2, homes[1].id: home 1 is listed twice.'],
  ['{"retention_days": 1,\n"retention_days": 2}', 'line 2: "retention_days" appears twice'],
  ['{"homes": [{"id": 1\n"name": "x"}]}', 'line 2: expected a comma before this'],
  ['{"__proto__": {"homes": []}}', '__proto__: unknown key'],
  ['[]', 'line 1: expected an object in { }'],
  ['['.repeat(100_000), 'nested deeper than the limit of 64'],
])('a mistake is named with its place (%#)', async (content, message) => {
  await expect(configOf(content)).rejects.toMatchObject({
    name: 'InputError',
    message: expect.stringContaining(message),
  });
});

test('an edit shows at the next read', async () => {
  const folder = temporaryFolder();
  for (const days of [1, 2]) {
    writeFile(folder, 'sunlake.json', `{"retention_days": ${days}}`);
    expect((await readProjectConfig(folder)).retention_days).toBe(days);
  }
});
