import type { LocalDate } from '../../common/dates.js';
import type { Session } from '../../lake/duck.js';
import { sql } from '../../lake/sql.js';
import { model } from '../../models/model.js';
import type { Channel } from '../../schemas/imports/mapping.js';
import { type DaySummary, totalsQuery } from './history/day-summary.js';
import type { Shelf } from './history/summaries.js';
import type { ImportedFile } from './imported-files.js';

const MOST_DEVICES_NAMED = 5;

/** No reading tells an inverter that was removed from one whose file is missing, so the user hears what was assumed. */
export async function serviceWarnings(
  session: Session,
  days: Shelf<DaySummary>,
  files: ImportedFile[],
  all: ImportedFile[],
): Promise<string[]> {
  const hasService = ({ role, device }: Channel): boolean =>
    role.startsWith('battery') || (role === 'solar' && !!device);
  if (files.length === 0 || !all.some(({ channels }) => channels.some(hasService))) return [];
  const [totals, fileIds] = [totalsQuery(days, all), files.map(({ file_id }) => file_id)];
  type Change = { meter: 'solar' | 'battery'; device: string; side: 'before' | 'after'; local_date: LocalDate };
  const changes = await session.rows<Change>(
    sql`FROM ${model('imports/service_changes', { totals, file_ids: fileIds })} ORDER BY ALL LIMIT ${MOST_DEVICES_NAMED}`,
  );
  return changes.map(({ meter, device, side, local_date }) => {
    const name = `The ${meter === 'solar' ? 'inverter' : 'battery'}${device && ` "${device}"`}`;
    return `${name} has no readings ${side} ${local_date}, so the balance goes without it there. If it was in service, import those days too.`;
  });
}
