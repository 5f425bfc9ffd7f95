// Loads the same files with the scanner and with the tolerant reader alone, for tests that hold the two to one result.
import { expect, onTestFinished, vi } from 'vitest';
import { InputError } from '../../common/errors.js';
import { RawSql } from '../../lake/sql.js';
import { FILE_KINDS, type FileKindName } from '../../schemas/streams.js';
import { READINGS_TABLES } from '../../schemas/tables/raw.js';
import { READERS, readersOf } from '../../sources/solarx/index.js';
import { openProject } from './project.js';

const TASKS = { home: 'loadHomeReadings', solar: 'loadSolarReadings', battery: 'loadBatteryReadings' };

/** Cuts a kind's files into chunks of this size. It returns the list in which each chunk's path is then noted. */
export function watchChunks(
  kind: FileKindName,
  { chunkBytes = undefined as number | undefined, isScanning = true } = {},
) {
  const paths: ('scanned' | 'tolerant')[] = [];
  const spy = vi.spyOn(READERS, kind).mockImplementation(async function* (request) {
    const chunks = readersOf(chunkBytes)[kind](isScanning ? request : { ...request, scanner: undefined });
    try {
      for (let next = await chunks.next(); ; next = await chunks.next()) {
        if (next.done) return next.value;
        paths.push(next.value.rows instanceof RawSql ? 'tolerant' : 'scanned');
        yield next.value;
      }
    } finally {
      await chunks.return(undefined as never);
    }
  });
  onTestFinished(() => spy.mockRestore());
  return paths;
}

export interface Case {
  kind: FileKindName;
  date: string;
  content: string | Uint8Array;
  /** Settings of the home. */
  home?: object;
  chunkBytes?: number;
}

/** Each case gets a home of its own. `load` checks that both paths agree, and returns what they gave. */
export async function openBothPaths() {
  const [scanning, tolerant] = [await openProject(), await openProject()];
  let id = 0;

  async function loadInto(project: typeof scanning, { kind, date, content, home, chunkBytes }: Case) {
    const { stream } = FILE_KINDS[kind];
    const paths = watchChunks(kind, { chunkBytes, isScanning: project === scanning });
    project.configure({ homes: [{ id, data: `data-${id}`, ...home }] });
    project.write(kind, date, content, `data-${id}`);
    const summary = await project.task(TASKS[stream], { dates: [date] }).catch((error) => {
      if (error instanceof InputError) return error.message;
      throw error;
    });
    // As text a number shows all its bits, and a stamp its microseconds.
    const rowsOf = (table: string, columns = '*') =>
      project.query(`
        SELECT COLUMNS(*)::VARCHAR FROM (SELECT ${columns} FROM {${table}} WHERE home_id = ${id}) ORDER BY ALL`);
    const result = {
      summary,
      rows: await rowsOf(READINGS_TABLES[stream].name),
      files: await rowsOf('loads', '* EXCLUDE (version)'),
      days: await rowsOf('load_days'),
      rejects: await rowsOf('rejected_rows'),
    };
    return { paths, result };
  }

  return async function load(given: Case) {
    id++;
    const expected = await loadInto(tolerant, given);
    const { paths, result } = await loadInto(scanning, given);
    expect(result).toEqual(expected.result);
    return { ...result, paths };
  };
}
