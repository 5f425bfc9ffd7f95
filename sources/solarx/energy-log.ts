import { type RawSql, sql } from '../../lake/sql.js';
import { ENERGY_MESSAGE_FIELDS } from '../../schemas/messages.js';
import type { Layout } from '../rows/layout.js';
import { jsonLinesLayout, NOT_JSON, writtenFields } from './json-lines.js';

/** The home's and the solar topic, whose messages have the same fields. */
export function energyLog(start: string, name: string): Layout {
  return jsonLinesLayout(start, name, {
    kind: 'energy-log',
    numbers: ENERGY_MESSAGE_FIELDS,
    structure: { current_consumption_w: 'JSON' },
    values: sql`current_consumption_w AS energy_wh`,
    readings: (messages: RawSql): RawSql => sql`
      SELECT line, message.time_stamp AS stamp, CASE WHEN message IS NULL THEN ${NOT_JSON} END AS flaw,
        ${writtenFields(ENERGY_MESSAGE_FIELDS, sql`message`)}
      FROM (${messages})`,
  });
}
