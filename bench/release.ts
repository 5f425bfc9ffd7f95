import { existsSync } from 'node:fs';
import { mkdir, rename, rm } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { tell } from '../cli/output/messages.js';
import { run } from '../test/interop/peers/processes.js';
import type { Settings } from './settings.js';

const ROOT = join(import.meta.dirname, '..');

export const THIS_PROGRAM = join(ROOT, 'bin', 'sunlake.js');

/** The `sunlake` of the commit that `--against` names, for timing beside this one. It is built once and kept. */
export async function releasedProgram({ against, folder }: Settings): Promise<string> {
  const commit = (await run('git', ['rev-parse', '--verify', `${against}^{commit}`], { cwd: ROOT })).trim();
  const checkout = resolve(folder, 'releases', commit);
  if (!existsSync(checkout)) {
    tell(`Building ${against} in ${checkout}`);
    const cwd = `${checkout}.draft`;
    await rm(cwd, { recursive: true, force: true });
    await mkdir(cwd, { recursive: true });
    await run('git', ['archive', '--output', join(cwd, 'source.tar'), commit], { cwd: ROOT });
    await run('tar', ['-xf', 'source.tar'], { cwd });
    await run(process.execPath, [join('scripts', 'set-up.js')], { cwd });
    await rename(cwd, checkout);
  }
  return join(checkout, 'bin', 'sunlake.js');
}
