// A process for processes.test.ts: adds 1 to a counter so many times, expiring snapshots as it goes.
import { openLake } from '../../lake/open.js';
import { sql } from '../../lake/sql.js';
import { expireSnapshots } from '../../lake/upkeep/expire.js';

const { projectFolder, table, times } = JSON.parse(process.argv[2]!);
const lake = await openLake({ projectFolder, env: {}, duck: { threads: 1 } });
for (let count = 1; count <= times; count++) {
  await lake.duck.session((session) =>
    lake.replace(session, table, [{}], (present) => sql`SELECT coalesce(max(slot), 0) + 1 AS slot FROM ${present}`),
  );
  if (count % 3 === 0) await expireSnapshots(lake, table, { before: new Date() });
}
await lake.close();
