import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, mkdirSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { connectClient } from '../../workers/client.js';
import { type LeaseOptions, leaseServer } from '../../workers/embedded/lease.js';
import { isListening } from '../../workers/embedded/ports.js';
import { readServerRecord, stateFolder, stopServer } from '../../workers/embedded/server.js';
import { temporaryFolder, writeFile } from '../support/folders.js';
import { serveHttp } from '../support/http.js';

async function lease(projectFolder: string, more: Partial<LeaseOptions> = {}) {
  const held = await leaseServer({ projectFolder, note: () => {}, ...more });
  onTestFinished(held.release);
  return held;
}

const serverPid = (project: string) => readServerRecord(stateFolder(project))!.pid;

describe('the embedded server', () => {
  it('is shared by commands that start at once, comes back from a kill with its state, and ends with the last', async () => {
    const project = temporaryFolder();
    const [first, second] = await Promise.all([lease(project), lease(project)]);
    expect(second.address).toBe(first.address);
    const client = await connectClient({ namespace: 'default', connection: { address: first.address }, lease: first });
    onTestFinished(() => client.connection.close());
    const workflow = await client.workflow.start('kept', { taskQueue: 'nobody', workflowId: 'kept' });

    const pid = serverPid(project);
    await first.release();
    expect(serverPid(project)).toBe(pid);
    expect(await (await fetch(second.uiAddress)).text()).toContain('<html');

    process.kill(pid, 'SIGKILL');
    await vi.waitFor(() => expect(serverPid(project)).not.toBe(pid), 60_000);
    expect((await vi.waitFor(() => workflow.describe(), 60_000)).status.name).toBe('RUNNING');

    await second.release();
    expect(await isListening(second.port)).toBe(false);

    // A call that waits to be tried again when its connection closes fails, and does not end the process.
    const abandoned = workflow.describe().catch((error) => error.cause.details);
    await sleep(50);
    await client.connection.close();
    expect(await abandoned).toMatch(/shut down/);
  });

  it('replaces an orphan, but not from a copy of its project, and moves off a busy port', async () => {
    const project = temporaryFolder();
    const script = `import { leaseServer } from '${new URL('../../dist/workers/embedded/lease.js', import.meta.url)}';
      console.log((await leaseServer({ projectFolder: process.argv[1], note() {} })).port);`;
    const command = spawn(process.execPath, ['--input-type=module', '-e', script, project]);
    const orphanPort = Number(await once(command.stdout, 'data'));
    command.kill('SIGKILL');
    await once(command, 'exit');

    const copy = temporaryFolder();
    cpSync(project, copy, { recursive: true });
    await stopServer(stateFolder(copy));
    expect(await isListening(orphanPort)).toBe(true);

    const busy = await serveHttp();
    const next = await lease(project, { ports: [{ port: busy.port }, { port: busy.port }] });
    expect([next.port, next.uiPort]).not.toContain(busy.port);
    expect(await isListening(orphanPort)).toBe(false);
  });

  it('never kills another process that has been given its id', async () => {
    const project = temporaryFolder();
    const held = await lease(project);
    const record = JSON.parse(readFileSync(join(stateFolder(project), 'server.json'), 'utf8'));
    await held.release();
    const bystander = spawn(process.execPath, ['-e', 'process.stdin.pipe(process.stdout)']);
    onTestFinished(() => void bystander.kill());
    writeFile(project, '.sunlake/server.json', JSON.stringify({ ...record, pid: bystander.pid }));
    await stopServer(stateFolder(project));
    bystander.stdin.write('alive');
    expect(String(await once(bystander.stdout, 'data'))).toBe('alive');
  });

  it('keeps its state inside a project with a # in its path, and is stopped even if that was deleted', async () => {
    const project = join(temporaryFolder(), 'house #1');
    mkdirSync(project);
    const held = await lease(project);
    expect(readdirSync(dirname(project))).toEqual(['house #1']);
    rmSync(project, { recursive: true });
    await held.release();
    expect(await isListening(held.port)).toBe(false);
  });

  it('names a busy port that was asked for', async () => {
    const { port } = await serveHttp();
    const leasing = lease(temporaryFolder(), { ports: [{ port, required: true }, { port: 0 }] });
    await expect(leasing).rejects.toThrow(`Port ${port} on 127.0.0.1 is in use`);
  });

  it('says what to delete when its state is damaged', async () => {
    const project = temporaryFolder();
    writeFile(project, '.sunlake/temporal.db', 'not a database'.repeat(100));
    await expect(lease(project)).rejects.toThrow(`delete ${stateFolder(project)}`);
  });
});
