import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { createStorage } from '../../lake/storage/index.js';
import { Segments } from '../../sources/segments.js';
import { temporaryFolder } from '../support/folders.js';

function setUp() {
  const folder = temporaryFolder();
  return {
    folder,
    append: (segments: Segments, line: string) =>
      segments.append((id) => join(folder, `log-${id}.gz`), Buffer.from(`${line}\n`)),
    contents: () =>
      readdirSync(folder)
        .map((name) => gunzipSync(readFileSync(join(folder, name))).toString())
        .sort(),
  };
}

test('each consumer adds only to a file of its own, and starts another if that is moved away', async () => {
  const { folder, append, contents } = setUp();
  const [one, other] = [new Segments(createStorage({})), new Segments(createStorage({}))];
  for (const line of ['1', '2']) await Promise.all([append(one, `a${line}`), append(other, `b${line}`)]);
  expect(contents()).toEqual(['a1\na2\n', 'b1\nb2\n']);
  const names = readdirSync(folder);
  for (const name of names) rmSync(join(folder, name));
  await append(one, 'a3');
  expect(contents()).toEqual(['a3\n']);
  expect(names).not.toContain(readdirSync(folder)[0]);
});

test('a write that was given up, and lands late, overwrites nothing', async () => {
  const { append, contents } = setUp();
  const storage = createStorage({});
  let landLate: (() => Promise<void>) | undefined;
  const timingOut = async (location: string, bytes: Uint8Array) => {
    landLate = () => storage.append(location, bytes);
    throw new Error('timed out');
  };
  const segments = new Segments({ ...storage, append: timingOut });
  await append(segments, '1');
  await expect(append(segments, '2')).rejects.toThrow('timed out');
  await append(segments, '3');
  await landLate!();
  expect(contents()).toEqual(['1\n2\n', '3\n']);
});
