import { InputError } from '../../common/errors.js';
import { identifier, type RawSql, sql } from '../../lake/sql.js';
import type { NumberField } from '../../schemas/messages.js';
import { isStreamSegment } from '../../schemas/segments.js';
import type { Layout } from '../rows/layout.js';
import { trimmed } from '../text/number-sql.js';

const STRING = '"(?:[^"\\\\]|\\\\.)*"';
/** The strings are matched too, so that `//` inside one is left alone. */
const STRING_OR_COMMENT = `(${STRING})|//.*|/\\*.*?\\*/`;
const SPACE = ' \t\ufeff\x1a';

export interface MessageShape extends Pick<Layout, 'numbers' | 'values' | 'device' | 'problem' | 'verifySplit'> {
  kind: 'energy-log' | 'battery-log';
  /** The fields to take besides `time_stamp`, as `json_transform` wants them. */
  structure: Record<string, string>;
  /** From a query of `line` and `message` to `line`, `stamp`, `flaw`, the numbers as JSON, and any other values. */
  readings(messages: RawSql): RawSql;
}

/** A JSON value as written, so that the number 1.234 and the string "1.234" can be told apart. */
export function writtenFields(numbers: readonly NumberField[], holder: RawSql): RawSql[] {
  return numbers.map(({ name }) => sql`${holder}.${identifier(name)}::VARCHAR AS ${identifier(name)}`);
}

export const NOT_JSON = 'the line is not a JSON object';

/** A dump of a Kafka topic: one JSON message to a line. */
export function jsonLinesLayout(start: string, name: string, shape: MessageShape): Layout {
  if (/^\s*\[\s*\{/.test(start) && !isStreamSegment(name)) {
    throw new InputError(`${name} is a JSON array, but a log has one message to a line. jq -c '.[]' converts it.`);
  }
  const structure = JSON.stringify({ time_stamp: 'VARCHAR', ...shape.structure });
  const messageOf = (text: RawSql): RawSql => sql`json_transform(${text}, ${structure})`;
  return {
    ...shape,
    head: '',
    plain: { kind: shape.kind, numbers: shape.numbers },
    split: (lines: RawSql): RawSql => sql`
      SELECT text = '' AS is_blank,
        CASE WHEN is_object OR (prefix(text, '{') AND json_valid(text)) THEN ${messageOf(sql`text`)} END AS message
      FROM (
        SELECT is_object, CASE WHEN is_object THEN text
          ELSE rtrim(trim(regexp_replace(text, ${STRING_OR_COMMENT}, '\\1', 'g'), ${SPACE}), ',') END AS text
        FROM (SELECT text, prefix(text, '{') AND json_valid(text) AS is_object FROM (${lines}))
      )`,
    cells: (split: RawSql): RawSql => {
      const messages = sql`SELECT rowid AS line, message FROM ${split} WHERE NOT is_blank`;
      return sql`SELECT * REPLACE (${trimmed(sql`stamp`)} AS stamp) FROM (${shape.readings(messages)})`;
    },
    isUnfinished,
  };
}

/** A message is whole once its braces have closed. */
function isUnfinished(line: string): boolean {
  const [outsideStrings = ''] = line
    .replace(/\\./g, '')
    .replace(/"[^"]*"/g, '')
    .split('"');
  return outsideStrings.split('{').length > outsideStrings.split('}').length;
}
