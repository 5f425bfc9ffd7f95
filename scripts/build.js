// Compiles each source file to the same place under dist/ and copies the files that it reads at run time.
import { cpSync, existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';

const folders = 'schemas lake sources models activities workflows workers simulator dashboard cli'.split(' ');
const files = folders
  .filter((folder) => existsSync(folder))
  .flatMap((folder) => readdirSync(folder, { recursive: true }).map((file) => join(folder, file)));

await build({
  entryPoints: files.filter((file) => file.endsWith('.ts') && !file.endsWith('.d.ts')),
  outdir: 'dist',
  outbase: '.',
  format: 'esm',
  platform: 'node',
  target: 'node20',
});
for (const file of files.filter((name) => name.endsWith('.sql'))) cpSync(file, join('dist', file));
