import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import type { Session } from '../../lake/duck.js';
import { sql } from '../../lake/sql.js';

/**
 * For work in many pieces. Where memory is plentiful, V8 lets its heap grow to four times what is in use
 * before it collects, and DuckDB keeps what it has freed. Both would hold several pieces, or a whole file that has been
 * judged. The settings last for the rest of the process.
 */
export async function keepMemoryTight(session: Session): Promise<void> {
  setFlagsFromString('--heap-growing-percent=40');
  setFlagsFromString('--expose-gc');
  (runInNewContext('gc') as () => void)();
  await session.run(sql`
    SET GLOBAL allocator_flush_threshold = '8MB';
    SET GLOBAL allocator_bulk_deallocation_flush_threshold = '8MB'`);
}
