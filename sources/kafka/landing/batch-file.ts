import { isUtf8 } from 'node:buffer';
import type { Session } from '../../../lake/duck.js';
import { identifier, joinSql, type RawSql, raw, sql } from '../../../lake/sql.js';
import type { KafkaMessage } from '../records.js';
import { converted, type LandedColumn, textOf } from './columns.js';

export type LandedFormat = 'csv' | 'parquet';

/** Local files, good until the session ends. One with no rows is not made. */
export interface BatchFiles {
  rows: number;
  rejected: number;
  rowsPath?: string;
  rejectsPath?: string;
}

const FORMAT_OPTIONS = { csv: raw('FORMAT csv, HEADER'), parquet: raw('FORMAT parquet, COMPRESSION zstd') };

/** Turns JSON messages into a file of typed rows, and those that do not fit the columns into one of rejects. */
export async function writeBatchFiles(
  session: Session,
  messages: readonly KafkaMessage[],
  columns: readonly LandedColumn[],
  format: LandedFormat,
): Promise<BatchFiles> {
  const checked = await session.materialize(checkedRows(await tableOf(session, messages), columns));
  const files = await session.row<BatchFiles>(
    sql`SELECT count(*) - count(reason) AS rows, count(reason) AS rejected FROM ${checked}`,
  );
  const inOrder = sql`ORDER BY checked.kafka_partition, checked.kafka_offset`;
  if (files.rows > 0) {
    files.rowsPath = session.scratchPath();
    const values = columns.map(({ name }, index) => sql`${identifier(`value_${index}`)} AS ${identifier(name)}`);
    await session.run(sql`
      COPY (SELECT ${values} FROM ${checked} checked WHERE checked.reason IS NULL ${inOrder})
      TO ${files.rowsPath} (${FORMAT_OPTIONS[format]})`);
  }
  if (files.rejected > 0) {
    files.rejectsPath = session.scratchPath();
    await session.run(sql`
      COPY (SELECT kafka_partition, kafka_offset, reason, text FROM ${checked} checked WHERE reason IS NOT NULL ${inOrder})
      TO ${files.rejectsPath} (FORMAT json)`);
  }
  return files;
}

async function tableOf(session: Session, messages: readonly KafkaMessage[]): Promise<RawSql> {
  await session.run(sql`
    CREATE OR REPLACE TEMP TABLE messages (kafka_partition INTEGER, kafka_offset BIGINT, kafka_timestamp BIGINT, text VARCHAR)`);
  const appender = await session.connection.createAppender('messages');
  for (const { partition, offset, timestampMs, value } of messages) {
    if (!value) continue;
    appender.appendInteger(partition);
    appender.appendBigInt(BigInt(offset));
    appender.appendBigInt(BigInt(timestampMs));
    appender.appendVarchar(isUtf8(value) ? value.toString() : `base64:${value.toString('base64')}`);
    appender.endRow();
  }
  appender.closeSync();
  return sql`messages`;
}

function checkedRows(messages: RawSql, columns: readonly LandedColumn[]): RawSql {
  const parts = columns.map((column, index) => {
    const [text, value] = [identifier(`text_${index}`), identifier(`value_${index}`)];
    return {
      text: sql`${textOf(column)} AS ${text}`,
      value: sql`${converted(column, text)} AS ${value}`,
      check: sql`WHEN ${text} IS NOT NULL AND ${value} IS NULL THEN ${`${column.name} is not of type ${column.type}`}`,
    };
  });
  const checks = joinSql(
    parts.map((part) => part.check),
    ' ',
  );
  return sql`
    SELECT *, CASE WHEN message IS NULL THEN 'the message is not a JSON object' ${checks} END AS reason
    FROM (
      SELECT *, ${parts.map((part) => part.value)} FROM (
        SELECT *, ${parts.map((part) => part.text)} FROM (
          SELECT * EXCLUDE (body), CASE WHEN prefix(body, '{') AND json_valid(body) THEN body END AS message
          FROM (SELECT *, ltrim(text, ${'\ufeff \t\r\n'}) AS body FROM ${messages})
        )
      )
    )`;
}
