import { setImmediate as yieldToOthers } from 'node:timers/promises';
import type { Session } from '../../../lake/duck.js';
import type { RawSql } from '../../../lake/sql.js';
import { flowsOf, METERS, ROLES, STATE_OF_CHARGE, signOf } from '../../../schemas/flows.js';
import { FileAccount } from './accounts.js';
import { Calendar } from './calendar.js';
import { readChannels } from './channels.js';
import { keepLevels, LEVEL_FLOW } from './levels.js';
import { measure } from './measure.js';
import { resolveOverlaps } from './overlaps.js';
import { namePhases, netPhases, phaseGroups } from './phases.js';
import { Pieces } from './pieces.js';
import { type Reading, readingsOf, type SourceFile } from './reading.js';
import { readSilences } from './silences.js';

/** From all of a home's imported values to energy. It depends on nothing else, so the order of imports cannot matter. */
export async function deriveEnergy(
  session: Session,
  values: RawSql,
  files: SourceFile[],
  timezone: string,
): Promise<{ pieces: RawSql; accounts: Map<number, FileAccount> }> {
  const calendar = new Calendar(timezone);
  const accounts = new Map(files.map(({ file_id }) => [file_id, new FileAccount()]));
  const silences = await readSilences(session, values, files);
  const pieces = await Pieces.open(session, calendar);
  // One meter at a time, which bounds the memory, and lets a signed column feed both of its flows.
  for (const flows of METERS.map(flowsOf)) {
    const roles = ROLES.filter((role) => flows.some((flow) => signOf(flow, role) !== 0));
    const fileChannels = await readChannels(session, values, files, roles);
    namePhases(fileChannels);
    measure(fileChannels, calendar, silences);
    const connections = phaseGroups(fileChannels);
    const netted = connections.map((phases) => netPhases(phases, flows));
    const phases = new Set(connections.flat());
    for (const flow of flows) {
      await yieldToOthers(undefined, { signal: session.signal });
      const feeding = fileChannels.filter(({ role }) => signOf(flow, role) !== 0);
      const energyOf = ({ channel, energyWh }: Reading): number => Math.max(0, signOf(flow, channel.role) * energyWh);
      // The balance needs its flows' zeros, to tell them from gaps. Standby is kept only where there is some.
      const counts = (reading: Reading): boolean => reading.spanMs > 0 && (!!flow.role || energyOf(reading) > 0);
      const readings = readingsOf(
        feeding.filter((channel) => !phases.has(channel)),
        counts,
      );
      for (const byFlow of netted) for (const reading of byFlow.get(flow) ?? []) readings.push(reading);
      resolveOverlaps(readings, { energyOf, keep: pieces.keeperOf(flow.name, feeding) });
    }
    for (const channel of fileChannels) accounts.get(channel.fileId)?.add(channel, calendar);
  }
  const levels = await readChannels(session, values, files, [STATE_OF_CHARGE]);
  keepLevels(levels, calendar, pieces.keeperOf(LEVEL_FLOW, levels));
  for (const channel of levels) accounts.get(channel.fileId)?.add(channel, calendar);
  return { pieces: await pieces.close(), accounts };
}
