import { existsSync, realpathSync } from 'node:fs';
import { delimiter, join, relative } from 'node:path';

/** Where the user's shell is. `npm start` moves to the package's folder. */
const shellFolder = (process.env.npm_lifecycle_event === 'start' && process.env.INIT_CWD) || process.cwd();

/** The start of a command that the user can paste, however Sunlake was installed, to work on this project. */
export function commandFor(projectFolder: string): string {
  const folder = relative(shellFolder, projectFolder);
  return folder || process.env.SUNLAKE_PROJECT ? `${program()} -C ${pathWord(projectFolder)}` : program();
}

function program(): string {
  const script = realpathSync(process.argv[1] ?? '');
  const isThis = (path: string): boolean => existsSync(path) && realpathSync(path) === script;
  // npm and npx put these on the PATH for one command only.
  const folders = (process.env.PATH ?? '').split(delimiter).filter((folder) => !folder.includes('node_modules'));
  if (folders.some((folder) => isThis(join(folder, 'sunlake')))) return 'sunlake';
  return isThis(join(shellFolder, 'node_modules', '.bin', 'sunlake')) ? 'npx sunlake' : `node ${pathWord(script)}`;
}

function pathWord(path: string): string {
  const near = relative(shellFolder, path) || '.';
  const word = near.startsWith('..') || near.startsWith('-') ? path : near;
  if (process.platform === 'win32') return word.includes(' ') ? `"${word}"` : word;
  return /^[\w./@+-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}
