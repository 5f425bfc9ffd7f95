import { join } from 'node:path';
import { pythonWith } from '../../test/interop/peers/install.js';
import { run } from '../../test/interop/peers/processes.js';
import { installSpark } from '../../test/interop/peers/spark.js';
import { PANELS, type Rival } from './contestant.js';

export const polars: Rival = async (job) =>
  runScript(await pythonWith('polars', ['polars==2.*']), 'polars_load.py', job.folder, { job });

export const spark: Rival = async (job, warmUp) => {
  const { python, classPath } = await installSpark('1.12.0');
  return runScript(python, 'spark_load.py', job.folder, { job, warmUp, classPath });
};

/** A script prints its result as its last line. */
async function runScript(python: string, script: string, folder: string, input: object): ReturnType<Rival> {
  const args = [join(import.meta.dirname, script), JSON.stringify({ ...input, panels: PANELS })];
  const output = await run(python, args, { cwd: folder, env: { PYSPARK_PYTHON: python, SPARK_LOCAL_DIRS: folder } });
  return JSON.parse(output.trimEnd().split('\n').at(-1) ?? '');
}
