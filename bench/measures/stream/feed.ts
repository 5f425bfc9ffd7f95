import { MS_PER_DAY } from '../../../common/dates.js';
import { createStorage } from '../../../lake/storage/index.js';
import { homeConfig } from '../../../schemas/config/home.js';
import {
  factBatteryPowerReadings,
  factHomePowerReadings,
  factSolarPanelPowerReadings,
} from '../../../schemas/tables/facts.js';
import type { HomeTopic } from '../../../schemas/topics.js';
import { feed } from '../../../simulator/feed.js';
import type { Outgoing } from '../../../sources/kafka/publisher.js';
import { DAY } from '../../data.js';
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

/** Second by second, one for each topic. */
export async function messagesOfDay({ folder }: Project, topics: HomeTopic[]): Promise<Outgoing[]> {
  const home = { storage: createStorage({}), home: homeConfig.parse({ id: 1 }), dataFolder: folder, seed: 1 };
  const period = { fromMs: Date.parse(DAY), untilMs: Date.parse(DAY) + MS_PER_DAY, speed: Number.POSITIVE_INFINITY };
  const groups: Outgoing[][] = [];
  for await (const group of feed({ ...home, ...period, topics, signal: new AbortController().signal }))
    groups.push(group);
  return groups.flat();
}
