import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, readdirSync, renameSync, rmSync, symlinkSync } from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { Duck, type Session } from '../../lake/duck.js';
import { sql } from '../../lake/sql.js';
import { temporaryFolder } from '../support/folders.js';
import { lakeIn, putDay, rowsOf } from './support.js';

async function duckIn(scratchFolder: string) {
  const duck = await Duck.open({ scratchFolder, memoryBytes: 30e6, threads: 1 });
  onTestFinished(() => duck.close());
  return duck;
}

/** Another process with a scratch folder in `parent`. Its files there are renamed as if its id were `pid`. */
async function processIn(parent: string, pid: number) {
  const before = readdirSync(parent);
  const script = `import { Duck } from '${new URL('../../dist/lake/duck.js', import.meta.url)}';
    globalThis.duck = await Duck.open({ scratchFolder: process.argv[1] }); console.log('open'); process.stdin.resume();`;
  const child = spawn(process.execPath, ['--input-type=module', '-e', script, parent]);
  onTestFinished(() => void child.kill());
  await once(child.stdout, 'data');
  const made = readdirSync(parent).filter((name) => !before.includes(name));
  const names = made.map((name) => name.replace(`-${child.pid}-`, `-${pid}-`));
  for (const [index, name] of made.entries()) renameSync(join(parent, name), join(parent, names[index]!));
  return { child, names };
}

async function spill(session: Session) {
  const table = await session.materialize(sql`SELECT range AS n, hash(range) AS filler FROM range(3000000)`);
  const { files } = await session.row<{ files: number }>(sql`SELECT count(*) AS files FROM duckdb_temporary_files()`);
  expect(files).toBeGreaterThan(0);
  const { total } = await session.row<{ total: number }>(sql`SELECT sum(n)::BIGINT AS total FROM ${table}`);
  // A spill file that is removed while DuckDB has it open can fail a query, whose task is then retried.
  await session.run(sql`DROP TABLE ${table}`);
  return total;
}

test('scratch files and spills go on after the temporary folder has been cleaned', async () => {
  const parent = temporaryFolder();
  const duck = await duckIn(parent);
  await duck.session(spill);
  rmSync(parent, { recursive: true });
  await duck.session(async (session) => {
    const total = await spill(session);
    rmSync(parent, { recursive: true });
    const path = session.scratchPath('.parquet');
    await session.run(sql`COPY (SELECT ${total}::BIGINT AS total) TO ${path}`);
    expect(await session.row(sql`FROM ${path}`)).toEqual({ total: (3e6 * (3e6 - 1)) / 2 });
  });
  await duck.session(spill);
});

test("a dead process's folder goes and a live one's stays, whoever has their ids now", async () => {
  const parent = temporaryFolder();
  // Containers all run under one id, and after a reboot any id may be another program's.
  const live = await processIn(parent, process.pid);
  const dead = await processIn(parent, process.ppid);
  dead.child.kill('SIGKILL');
  await once(dead.child, 'exit');
  const leftWithNoLock = `sunlake-${hostname()}-${process.pid}-abcdef`;
  mkdirSync(join(parent, leftWithNoLock));
  (await Duck.open({ scratchFolder: parent })).close();
  await vi.waitFor(() => expect(readdirSync(parent).sort()).toEqual(live.names.sort()), 10_000);
});

test('a link that has taken the place of the cleaned folder is not written through', async () => {
  const [parent, elsewhere] = [temporaryFolder(), temporaryFolder()];
  const duck = await duckIn(parent);
  const folder = join(parent, readdirSync(parent).sort()[0]!);
  rmSync(folder, { recursive: true });
  symlinkSync(elsewhere, folder);
  await expect(duck.session(async (session) => session.scratchPath())).rejects.toThrow(folder);
  expect(readdirSync(elsewhere)).toEqual([]);
});

test('DuckDB remembers nothing of a file that it has read', async () => {
  const lake = await lakeIn();
  await putDay(lake, 1, '2025-02-14', [1]);
  await rowsOf(lake);
  expect(await lake.duck.session((session) => session.rows(sql`FROM duckdb_external_file_cache()`))).toEqual([]);
});
