import { mkdir, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { sumOf } from '../../../common/collections.js';
import { epochDayOf, type LocalDate } from '../../../common/dates.js';
import { versionOf } from '../../../lake/format/metadata.js';
import { openLake } from '../../../lake/open.js';
import { sql } from '../../../lake/sql.js';
import type { Lake } from '../../../lake/types.js';
import { kafkaConfig } from '../../../schemas/config/kafka.js';
import { dailyFilePath, FILE_KINDS } from '../../../schemas/streams.js';
import { warehouseDays } from '../../../schemas/tables/state.js';
import { type Outgoing, Publisher } from '../../../sources/kafka/publisher.js';
import { connectionOf } from '../../../sources/kafka/settings.js';
import { DAY } from '../../data.js';
import type { Project } from '../../project.js';
import { FACTS, type Feed, messagesOfDay } from './feed.js';

const SECONDS_PER_DAY = 86_400;
const BUILD_TIMEOUT_MS = 300_000;

export async function withReplay<T>(project: Project, feed: Feed, work: (replay: Replay) => Promise<T>): Promise<T> {
  const messages = await messagesOfDay(project, feed.topics);
  const publisher = new Publisher(connectionOf(kafkaConfig.parse({})));
  const lake = await openLake({ projectFolder: project.folder, readOnly: true });
  const replay = new Replay(project.folder, feed, messages, publisher, lake);
  return work(replay).finally(() => Promise.all([publisher.close(), lake.close()]));
}

/** Sends one simulated day's messages under any date, and watches the lake for them. */
export class Replay {
  private lastSentMs = 0;

  constructor(
    private readonly folder: string,
    private readonly feed: Feed,
    private readonly messages: Outgoing[],
    private readonly publisher: Publisher,
    private readonly lake: Lake,
  ) {}

  async send(date: LocalDate, fromSecond: number, beforeSecond: number, stepSeconds = 1): Promise<void> {
    const seconds = secondsOf(date, fromSecond, beforeSecond, stepSeconds);
    const unsent = seconds.flatMap((second) => this.messagesAt(date, second));
    while (unsent.length > 0) await this.publisher.send(unsent.splice(0, 500));
    this.lastSentMs = Date.parse(date) + 1000 * (seconds.at(-1) ?? 0);
  }

  /** As SolarX's daily log files. */
  async writeLogs(date: LocalDate, stepSeconds: number): Promise<void> {
    const all = secondsOf(date, 0, SECONDS_PER_DAY, stepSeconds).flatMap((second) => this.messagesAt(date, second));
    for (const { role, topic } of this.feed.topics) {
      if (role === 'weather') continue;
      const path = join(this.folder, 'data', dailyFilePath(FILE_KINDS[`${role}-log`], date));
      const lines = all.filter((message) => message.topic === topic).map(({ value }) => `${value}\n`);
      await mkdir(dirname(path), { recursive: true });
      await writeFile(path, lines.join(''));
    }
  }

  /** Waits until each fact table has the last message that was sent, and throws if a day failed its audits. */
  async untilBuilt(): Promise<void> {
    const { lake } = this;
    const deadlineMs = Date.now() + BUILD_TIMEOUT_MS;
    for (const table of FACTS) {
      for (let lastMs = 0, snapshotId: string | null = null; lastMs < this.lastSentMs; await sleep(lastMs && 50)) {
        if (Date.now() > deadlineMs) throw new Error(`${table.name} did not get the last message.`);
        const current = await lake.table(table);
        if (current.snapshotId === snapshotId) await sleep(50);
        else {
          snapshotId = current.snapshotId;
          ({ lastMs } = await lake.duck.session(async (session) =>
            session.row<{ lastMs: number }>(
              sql`SELECT epoch_ms(max(last_reading_at)) AS "lastMs" FROM ${await current.scan(session)}`,
            ),
          ));
        }
      }
    }
    const [failed] = await lake.duck.session(async (session) =>
      session.rows(sql`SELECT failure FROM ${await lake.scan(session, warehouseDays)} WHERE failure IS NOT NULL`),
    );
    if (failed) throw new Error(`A streamed day failed: ${failed.failure}`);
  }

  /** Over all tables, whether they made a snapshot or not. */
  async commitCount(): Promise<number> {
    const { catalog } = this.lake.store;
    const tables = await Promise.all((await catalog.list()).map((name) => catalog.load(name)));
    return sumOf(tables, (table) => versionOf(table?.metadataUri ?? ''));
  }

  private messagesAt(date: LocalDate, second: number): Outgoing[] {
    const count = this.feed.topics.length;
    const messages = this.messages.slice(second * count, (second + 1) * count);
    return messages.map((message) => ({ ...message, value: message.value.replace(DAY, date) }));
  }
}

/** Each date takes other seconds from the day, or their equal values would compress too well. */
function secondsOf(date: LocalDate, from: number, before: number, step: number): number[] {
  const first = from + (epochDayOf(date) % step);
  return Array.from({ length: Math.ceil((before - first) / step) }, (_, index) => first + index * step);
}
