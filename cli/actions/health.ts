import { InputError, messageOf, UsageError } from '../../common/errors.js';
import { byUrgency, type FreshHealth, readHealth } from '../../models/health/home-health.js';
import { changeFindings, readFindings, storeChecks } from '../../models/health/store.js';
import { homeOfId } from '../../models/health/tracking.js';
import { selectHome } from '../../schemas/config/project.js';
import type { Format } from '../options.js';
import { printHealth } from '../output/health.js';
import { tell, warn } from '../output/messages.js';
import { type Project, withProject } from '../project.js';

export interface HealthOptions {
  projectFolder: string;
  home?: number;
  all?: boolean;
  dismiss?: string[];
  restore?: string[];
  format: Format;
}

export function health(options: HealthOptions): Promise<void> {
  const { projectFolder, dismiss, restore } = options;
  return withProject({ projectFolder, readOnly: false }, (project) => {
    const ids = dismiss ?? restore;
    return ids ? setDismissed(project, ids, dismiss ? new Date() : null) : check(project, options);
  });
}

/** One home's trouble does not hide the others' findings. */
async function check(project: Project, options: HealthOptions): Promise<void> {
  const { config, lake } = project;
  const now = new Date();
  const homes: FreshHealth[] = [];
  const failures: string[] = [];
  for (const { id } of options.home === undefined ? config.homes : [selectHome(config, options.home)]) {
    try {
      homes.push(await project.withHome(id, (scope) => readHealth(scope, config.homes, now)));
    } catch (error) {
      failures.push(`Home ${id} could not be checked: ${messageOf(error)}`);
    }
  }
  await printHealth(homes.toSorted(byUrgency), options);
  await lake.duck
    .session((session) => storeChecks({ lake, session }, homes, now))
    .catch((error) => warn(`The findings could not be stored, so their ids may change: ${messageOf(error)}`));
  if (failures.length > 0) throw new Error(failures.join('\nerror: '));
}

async function setDismissed(project: Project, typed: string[], dismissed_at: Date | null): Promise<void> {
  const ids = new Set(typed.map((id) => id.toLowerCase()));
  const homes = new Set<number>();
  for (const id of ids) {
    const home = homeOfId(id);
    if (home === undefined)
      throw new UsageError(`"${id}" is not an id such as 1-k3f9. "sunlake health" lists the ids.`);
    await project.withHome(home, async (scope) => {
      const isIt = ({ finding_id }: { finding_id: string }): boolean => finding_id === id;
      if ((await readFindings(scope, [home])).some(isIt)) return;
      // The page shows findings that no check has stored yet.
      const fresh = await readHealth(scope, project.config.homes, new Date());
      if (!fresh.findings.some(isIt)) {
        throw new InputError(`There is no finding ${id}. "sunlake health --all --home ${home}" lists the ids.`);
      }
      await storeChecks(scope, [fresh], new Date());
    });
    homes.add(home);
  }
  const { lake } = project;
  const rows = await lake.duck.session((session) =>
    changeFindings({ lake, session }, [...homes], (present) =>
      present.map((row) =>
        ids.has(row.finding_id) ? { ...row, dismissed_at: dismissed_at && (row.dismissed_at ?? dismissed_at) } : row,
      ),
    ),
  );
  for (const { finding_id, message } of rows.filter((row) => ids.has(row.finding_id))) {
    tell(`${dismissed_at ? 'Dismissed' : 'Restored'} ${finding_id}: ${message}`);
  }
}
