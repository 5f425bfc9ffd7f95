// Apart from panels.ts, so that a scanning thread can use it without loading the lake.
import type { LocalDate } from '../common/dates.js';
import type { PanelVersion } from './panels.js';

/** The versions that derive output from the weather on any day from `firstDate` to `lastDate`. */
export function modelledPanels(versions: PanelVersion[], firstDate: LocalDate, lastDate = firstDate): PanelVersion[] {
  return versions.filter((version, index) => {
    const next = versions[index + 1];
    const hasEnded = next?.id === version.id && next.since <= firstDate;
    return !version.is_metered && !version.is_retired && version.since <= lastDate && !hasEnded;
  });
}
