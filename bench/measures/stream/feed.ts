import {
  factBatteryPowerReadings,
  factHomePowerReadings,
  factSolarPanelPowerReadings,
} from '../../../schemas/tables/facts.js';
import type { HomeTopic } from '../../../schemas/topics.js';
import type { Project } from '../../project.js';

export const FACTS = [factHomePowerReadings, factSolarPanelPowerReadings, factBatteryPowerReadings];

/** A home with topics of its own on the broker. */
export interface Feed {
  broker: string;
  topics: HomeTopic[];
  config: object;
}

export async function requireWholeDay(project: Project): Promise<void> {
  const counts = FACTS.map(({ name }) => `(SELECT count(*) FROM SolarX_WH.${name} WHERE coverage > 0.9999)`);
  const [{ slots = 0 } = {}] = await project.query<{ slots?: number }>(`SELECT ${counts.join(' + ')} AS slots`);
  // The home, one panel and three batteries.
  if (slots !== 5 * 96) throw new Error(`The streamed day has ${slots} whole slots in the facts, not ${5 * 96}.`);
}
