// Each peer is installed on first use into a folder of its own in the user's cache, and is shared by every checkout.
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readlinkSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { run } from './processes.js';

const CACHE =
  process.env.SUNLAKE_PEERS ?? join(process.env.XDG_CACHE_HOME ?? join(homedir(), '.cache'), 'sunlake', 'peers');

/** Returns the folder that `install` has filled. A changed `recipe` gets a new folder. */
export async function installOnce(name: string, recipe: unknown, install: (folder: string) => Promise<unknown>) {
  const folder = join(
    CACHE,
    `${name}-${createHash('sha256').update(JSON.stringify(recipe)).digest('hex').slice(0, 8)}`,
  );
  const [marker, lock] = [join(folder, '.installed'), `${folder}.lock`];
  if (existsSync(marker)) return folder;
  mkdirSync(CACHE, { recursive: true });
  while (!tryLock(lock)) await sleep(500);
  try {
    if (existsSync(marker)) return folder;
    rmSync(folder, { recursive: true, force: true });
    mkdirSync(folder);
    await install(folder);
    writeFileSync(marker, '');
    return folder;
  } finally {
    rmSync(lock, { force: true });
  }
}

/** The lock is a link to its holder's process id, so that taking it and signing it are one step. */
function tryLock(lock: string) {
  try {
    symlinkSync(String(process.pid), lock);
    return true;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'EEXIST') throw error;
  }
  try {
    process.kill(Number(readlinkSync(lock)), 0);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ESRCH') rmSync(lock, { force: true });
  }
  return false;
}

/** The `python` of a virtual environment with these packages. Their programs are beside it. */
export async function pythonWith(name: string, requirements: string[]) {
  const folder = await installOnce(name, requirements, async (target) => {
    await run('python3', ['-m', 'venv', target]);
    await run(join(target, 'bin', 'python'), ['-m', 'pip', 'install', '--quiet', ...requirements]);
  });
  return join(folder, 'bin', 'python');
}

/**
 * The paths of Maven artifacts, each written `group:artifact:version[:type[:classifier]]`, and unless `alone` of all
 * that they need at run time.
 */
export async function mavenFiles(name: string, artifacts: string[], { alone = false } = {}) {
  const folder = await installOnce(name, [artifacts, alone], async (target) => {
    writeFileSync(join(target, 'pom.xml'), pomOf(artifacts, alone));
    const options = ['-DoutputDirectory=files', '-DincludeScope=runtime'];
    await run('mvn', ['--batch-mode', '--quiet', 'dependency:copy-dependencies', ...options], { cwd: target });
  });
  return readdirSync(join(folder, 'files')).map((file) => join(folder, 'files', file));
}

function pomOf(artifacts: string[], alone: boolean) {
  const tags = ['groupId', 'artifactId', 'version', 'type', 'classifier'];
  const elements = (coordinates: string) =>
    coordinates
      .split(':')
      .map((part, index) => `<${tags[index]}>${part}</${tags[index]}>`)
      .join('');
  const exclusions = alone ? `<exclusions><exclusion>${elements('*:*')}</exclusion></exclusions>` : '';
  const dependencies = artifacts.map((artifact) => `<dependency>${elements(artifact)}${exclusions}</dependency>`);
  return `<project><modelVersion>4.0.0</modelVersion>${elements('sunlake:peer:1')}
    <dependencies>${dependencies.join('\n')}</dependencies></project>`;
}
