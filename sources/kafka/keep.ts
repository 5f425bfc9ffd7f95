import { randomBytes } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import { sumOf } from '../../common/collections.js';
import type { LocalDate } from '../../common/dates.js';
import { messageOf } from '../../common/errors.js';
import { sideBySide } from '../../common/side-by-side.js';
import { joinLocation, type Storage } from '../../lake/storage/index.js';
import type { TopicRole } from '../../schemas/config/kafka.js';
import { segmentSuffix } from '../../schemas/segments.js';
import { type HomeTopic, SOLARX_TOPICS } from '../../schemas/topics.js';
import type { Segments } from '../segments.js';
import {
  type Checkpoint,
  checkpointLocation,
  logFolderOf,
  readCheckpoint,
  stateBytes,
  type UnloadedDays,
} from './checkpoint.js';
import type { Cluster } from './cluster.js';
import type { Position } from './position.js';
import { type ReadResult, readMessages } from './read.js';
import { type Window, Windows } from './windows.js';

export type Ends = Partial<Record<TopicRole, Position>>;

export interface KeepRequest {
  cluster: Cluster;
  storage: Storage;
  segments: Segments;
  dataLocation: string;
  timeZone: string;
  topics: HomeTopic[];
  group: string;
  /** The `unloaded` of an earlier batch, once those days have been loaded. */
  loaded?: UnloadedDays | undefined;
  /** The `ends` of an earlier batch, to read no further than. */
  until?: Ends | undefined;
}

export interface KeptBatch {
  messages: number;
  /** How many of the messages were tombstones or empty. */
  skipped: number;
  /** The days to load, including those of earlier batches that a crash left unloaded. */
  unloaded: UnloadedDays;
  ends: Ends;
  isDrained: boolean;
  missingTopics: string[];
  /** One for each topic that could not be read this time. */
  failures: string[];
  warnings: string[];
}

type TopicBatch = HomeTopic & ReadResult & { windows: Windows };

const MAX_BYTES_PER_TOPIC = 32 * 1024 * 1024;
const MAX_ROUNDS = 4;

/** One micro-batch. A backlog is kept in several rounds to bound memory, and its days are loaded once after them. */
export async function keepBatch(request: KeepRequest): Promise<KeptBatch> {
  let batch = await keepRound(request);
  for (let round = 1; round < MAX_ROUNDS && !batch.isDrained && batch.failures.length === 0; round++) {
    const next = await keepRound({ ...request, until: batch.ends });
    batch = {
      ...next,
      messages: batch.messages + next.messages,
      skipped: batch.skipped + next.skipped,
      warnings: [...batch.warnings, ...next.warnings],
    };
  }
  return batch;
}

/**
 * Writes the messages to segments, then the checkpoint, then Kafka's offsets. The checkpoint covers only messages that
 * are already stored, so a crash or a second consumer can at worst keep a message twice, and the load drops repeats.
 */
async function keepRound(request: KeepRequest): Promise<KeptBatch> {
  const { storage, dataLocation, loaded = {} } = request;
  const saved = await readCheckpoint(storage, dataLocation);
  const next: Checkpoint = {
    topics: { ...saved.topics },
    unloaded: Object.fromEntries(Object.entries(saved.unloaded).filter(([date, token]) => loaded[date] !== token)),
  };
  const { batches, missingTopics, failures } = await readTopics(request, saved);
  const dates = await sideBySide(batches.map(({ role, windows }) => keepWindows(request, role, windows.toKeep())));
  for (const date of dates.flat()) next.unloaded[date] = randomBytes(4).toString('hex');
  for (const { role, topic, windows, next: position } of batches) {
    next.topics[role] = { ...position, topic, passes: windows.repeatedHours.passes };
  }
  if (!isDeepStrictEqual(next, saved)) await storage.write(checkpointLocation(dataLocation), stateBytes(next));
  return {
    messages: sumOf(batches, ({ windows }) => windows.messageCount),
    skipped: sumOf(batches, ({ windows }) => windows.skippedCount),
    unloaded: next.unloaded,
    ends: Object.fromEntries(batches.map(({ role, end }) => [role, end])),
    isDrained: batches.every((batch) => batch.isDrained),
    missingTopics,
    failures,
    warnings: [...batches.flatMap((batch) => batch.warnings), ...(await commitOffsets(request, batches))],
  };
}

/** One topic's failure does not stop the others. Throws only if every topic fails. */
async function readTopics(
  request: KeepRequest,
  saved: Checkpoint,
): Promise<Pick<KeptBatch, 'missingTopics' | 'failures'> & { batches: TopicBatch[] }> {
  const outcomes = await Promise.allSettled(request.topics.map((topic) => readTopic(request, topic, saved)));
  if (outcomes.every((outcome) => outcome.status === 'rejected')) throw outcomes[0]?.reason;
  const result = { batches: [] as TopicBatch[], missingTopics: [] as string[], failures: [] as string[] };
  for (const [index, { topic }] of request.topics.entries()) {
    const outcome = outcomes[index];
    if (outcome?.status === 'rejected') result.failures.push(`${topic} was not read. ${messageOf(outcome.reason)}`);
    else if (outcome?.value) result.batches.push(outcome.value);
    else result.missingTopics.push(topic);
  }
  return result;
}

async function readTopic(
  request: KeepRequest,
  { role, topic }: HomeTopic,
  saved: Checkpoint,
): Promise<TopicBatch | undefined> {
  const state = await request.cluster.describe(topic);
  if (!state) return undefined;
  const before = saved.topics[role];
  const windows = new Windows(request.timeZone, before?.topicId === state.id ? { ...before.passes } : {});
  const limits = { until: request.until?.[role], maxBytes: MAX_BYTES_PER_TOPIC };
  const read = await readMessages(request.cluster, state, before, limits, (message) => windows.add(message));
  return { role, topic, windows, ...read };
}

/** Returns the days to load. Segments are named after SolarX's topics, which is how the load knows their kind. */
async function keepWindows(request: KeepRequest, role: TopicRole, windows: Window[]): Promise<LocalDate[]> {
  const prefix = joinLocation(logFolderOf(request.dataLocation), `kafka_log_${SOLARX_TOPICS[role]}_`);
  for (const { date, firstHour, text } of windows) {
    await request.segments.append((id) => prefix + segmentSuffix(date, firstHour, id), text);
  }
  return role === 'weather' ? [] : windows.map((window) => window.date);
}

/** Only Kafka's own tools read the group's offsets, so a failure is just a warning. */
async function commitOffsets({ cluster, group }: KeepRequest, batches: TopicBatch[]): Promise<string[]> {
  try {
    for (const { topic, from, next } of batches) {
      if (!isDeepStrictEqual(from, next)) await cluster.commit(group, topic, next.offsets);
    }
    return [];
  } catch (error) {
    return [`The messages are kept, but the offsets of the group ${group} were not updated. ${messageOf(error)}`];
  }
}
