import type { LocalDate } from '../../common/dates.js';
import { type UnloadedFile, unloadedFiles } from '../../ingest/loading/find.js';
import { type FileScope, ledgerOf } from '../../ingest/loading/job.js';
import { listSourceFiles } from '../../ingest/loading/source-files.js';
import { modelledPanels } from '../../ingest/modelled-panels.js';
import type { PanelVersion } from '../../ingest/panels.js';
import { readRows } from '../../lake/rows.js';
import { solarPanelVersions } from '../../schemas/tables/state.js';

/**
 * The names of the files that nothing needs: weather files for days on which no panel's output is derived from the
 * weather. A file that has been loaded is never one of them, since its rows are in the lake.
 */
export async function unneededFiles(scope: FileScope, dates?: readonly LocalDate[]): Promise<Set<string>> {
  const { lake, session, home, kind } = scope;
  if (kind.name !== 'weather-csv' || home.panels.some((panel) => !panel.metered)) return new Set();
  // A panel that has been removed from the config still needs the weather of its own days.
  const stored = await readRows<PanelVersion & { origin: string }>(lake, session, solarPanelVersions, {
    home_id: home.id,
  });
  const versions = stored
    .filter(({ origin }) => origin === 'config')
    .sort((a, b) => a.id - b.id || Date.parse(a.since) - Date.parse(b.since));
  const loaded = new Set((await ledgerOf(scope).files()).map(({ file }) => file));
  const unneeded = (await listSourceFiles(scope, dates)).filter(
    ({ name, dateInName }) => !loaded.has(name) && modelledPanels(versions, dateInName).length === 0,
  );
  return new Set(unneeded.map(({ name }) => name));
}

/** As `unloadedFiles`, without those that a load would skip. */
export async function filesAwaitingLoad(
  scope: FileScope,
  verify?: (date: LocalDate) => boolean,
): Promise<UnloadedFile[]> {
  const unneeded = await unneededFiles(scope);
  return (await unloadedFiles(scope, verify)).filter(({ name }) => !unneeded.has(name));
}
