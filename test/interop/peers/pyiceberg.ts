import { join } from 'node:path';
import { pythonWith } from './install.js';
import { run } from './processes.js';

export function installPyIceberg() {
  return pythonWith('pyiceberg', ['pyiceberg[sql-sqlite,pyarrow,pyiceberg-core]==0.12.*', 'psycopg2-binary']);
}

/** The rows of every table in a catalog, by qualified name. Dates and times come as ISO text. */
export async function readWithPyIceberg(properties: Record<string, string>) {
  const script = join(import.meta.dirname, 'pyiceberg_read.py');
  const output = await run(await installPyIceberg(), [script, JSON.stringify(properties)]);
  return JSON.parse(output) as Record<string, Record<string, unknown>[]>;
}
