import { existsSync } from 'node:fs';
import { z } from 'zod';
import { InputError, UsageError } from '../../common/errors.js';
import { sayingOnce } from '../../common/saying-once.js';
import { counted, printable, withThousands } from '../../common/text.js';
import { Duck } from '../../lake/duck.js';
import { createStorage, resolveLocation, type Storage } from '../../lake/storage/index.js';
import { readProjectConfig } from '../../sources/config.js';
import { withCluster } from '../../sources/kafka/cluster.js';
import type { LandedFormat } from '../../sources/kafka/landing/batch-file.js';
import { type LandedColumn, landedColumns } from '../../sources/kafka/landing/columns.js';
import { landBatch } from '../../sources/kafka/landing/land.js';
import type { Position } from '../../sources/kafka/position.js';
import { connectionOf } from '../../sources/kafka/settings.js';
import { JsonDocument } from '../../sources/text/json.js';
import { readText } from '../../sources/text/whole.js';
import { type BatchOutcome, repeatBatches } from '../../workflows/stream-dag.js';
import { interruptibly } from '../interrupt.js';
import { tell, warn } from '../output/messages.js';
import { commandLoop } from './batch-loop.js';

interface LandOptions {
  projectFolder: string;
  topic?: string;
  to?: string;
  schema?: string;
  format?: LandedFormat;
  once?: boolean;
  every?: number;
}

export async function landTopic(options: LandOptions): Promise<void> {
  const { topic, to, schema, format = 'parquet', once } = options;
  if (!topic || !to || !schema) throw new UsageError('To land a topic, give all of --topic, --to and --schema.');
  const storage = createStorage();
  const columns = await columnsOf(storage, schema);
  const { kafka } = await readProjectConfig(options.projectFolder);
  const connection = connectionOf(kafka);
  const destination = resolveLocation(to);
  const duck = await Duck.open();
  const request = { storage, duck, topic, destination, format, columns };
  const totals = { rows: 0, rejected: 0, skipped: 0 };
  const warnOnce = sayingOnce(warn);
  const batchMs = options.every ?? kafka.batch_seconds * 1000;
  let until: Position | undefined;

  const landNext = async (signal: AbortSignal): Promise<BatchOutcome> => {
    const batch = await withCluster(connection, signal, (cluster) => landBatch({ ...request, cluster, until }));
    if (!batch && once) throw new InputError(`There is no topic ${topic}.`);
    for (const warning of batch?.warnings ?? [`There is no topic ${topic} yet.`]) warnOnce(warning);
    if (!batch) return { isDrained: true, batchMs };
    if (once) until ??= batch.end;
    for (const count of ['rows', 'rejected', 'skipped'] as const) totals[count] += batch[count];
    if (batch.messages > 0) tell(describe(batch));
    return { ...batch, batchMs };
  };
  await interruptibly((signal) => repeatBatches(commandLoop(signal, once), () => landNext(signal))).finally(() =>
    duck.close(),
  );
  console.log(`${printable(destination)}: ${describe(totals)}`);
  if (totals.rejected > 0) warn('The rejected messages are in _rejected/ there, each with its reason.');
}

function describe({ rows, rejected, skipped }: { rows: number; rejected: number; skipped: number }): string {
  return `${counted(rows, 'row')} landed, ${withThousands(rejected)} rejected, ${withThousands(skipped)} skipped as empty.`;
}

async function columnsOf(storage: Storage, schema: string): Promise<LandedColumn[]> {
  const isInlineJson = schema.trimStart().startsWith('{');
  if (isInlineJson || !schema.includes(':') || existsSync(schema)) {
    const [text, name] = isInlineJson
      ? [schema, '--schema']
      : [await readText(storage, resolveLocation(schema)), schema];
    return landedColumns(Object.entries(new JsonDocument(text, name).as(z.record(z.string(), z.string()))), name);
  }
  const declared = schema.split(',').map((column): [string, string] => {
    const [name = '', type = ''] = column.split(/:(?=[^:]*$)/);
    return [name.trim(), type.trim()];
  });
  return landedColumns(declared, '--schema');
}
