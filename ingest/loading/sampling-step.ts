import { InputError } from '../../common/errors.js';
import { type RawSql, sql } from '../../lake/sql.js';
import { CONFIG_FILE } from '../../schemas/config/project.js';
import type { FileScope } from './job.js';

const SECOND_US = 1_000_000;

/** A log's message holds the energy of its own second, however far away the next one is. */
export function fixedStepUs({ kind }: FileScope): number | undefined {
  return kind.source === 'solarx-kafka' ? SECOND_US : undefined;
}

/** The commonest distance between neighbouring stamps, so that gaps, repeats and the rows' order do not matter. */
export async function samplingStepUs(scope: FileScope, name: string, rows: RawSql): Promise<number> {
  const [commonest] = await scope.session.rows<{ step_us: number }>(sql`
    WITH stamps AS (SELECT epoch_us("timestamp") AS us FROM ${rows} ORDER BY us),
    steps AS (SELECT us - lag(us) OVER () AS step_us FROM stamps)
    SELECT step_us FROM steps WHERE step_us > 0 GROUP BY step_us ORDER BY count(*) DESC, step_us LIMIT 1`);
  if (commonest) return commonest.step_us;
  const { step_ms } = scope.home.files;
  if (step_ms !== undefined) return Math.round(step_ms * 1000);
  // Home files state energy, so only their coverage depends on the step.
  if (scope.kind.stream === 'home') return SECOND_US;
  throw new InputError(
    `${name} has a single time stamp, so its sampling step, and with it the energy, is unknown. ` +
      `Add its other rows, or set "files": { "step_ms": ... } for the home in ${CONFIG_FILE}.`,
  );
}
