import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { sql } from '../../lake/sql.js';
import type { HomeScope } from '../scope.js';

let collectGarbage: NodeJS.GCFunction | undefined;

/**
 * For work in many pieces. Where memory is plentiful, V8 lets its heap grow to four times what is in use
 * before it collects, and DuckDB keeps what it has freed. Both would hold several pieces, or a whole file that has been
 * judged. The settings last for the rest of the process.
 */
export async function keepMemoryTight({ lake, session }: HomeScope): Promise<void> {
  setFlagsFromString('--heap-growing-percent=70');
  setFlagsFromString('--expose-gc');
  collectGarbage = runInNewContext('gc');
  collectGarbage?.();
  const settings = sql`
    SET GLOBAL allocator_flush_threshold = '8MB';
    SET GLOBAL allocator_bulk_deallocation_flush_threshold = '8MB'`;
  await session.run(settings);
  await lake.duck.serialSession((serial) => serial.run(settings));
  await lake.duck.giveBackMemory();
}

/** DuckDB frees a result only once V8 has collected its handle, and V8 does not know how much memory that holds. */
export function freeResults(): void {
  collectGarbage?.({ type: 'minor' });
}
