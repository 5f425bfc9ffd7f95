import { InputError } from '../../common/errors.js';
import type { Session } from '../../lake/duck.js';
import { type RawSql, sql } from '../../lake/sql.js';
import { BATTERY_MESSAGE_FIELDS, MOST_WH_FOR_A_KWH } from '../../schemas/messages.js';
import type { Layout } from '../rows/layout.js';
import { LIMITS } from '../text/limits.js';
import { BATTERY_ID, LONGEST_NAME } from './battery-names.js';
import { jsonLinesLayout, NOT_JSON, writtenFields } from './json-lines.js';

const BATTERY = `STRUCT(${BATTERY_MESSAGE_FIELDS.map(({ name }) => `${name} JSON`)}, is_charging VARCHAR, status VARCHAR)`;

const PROBLEM = sql`CASE
  WHEN is_charging IS NULL THEN 'is_charging is missing, or is neither 0 nor 1'
  WHEN coalesce(status, '') = '' THEN 'status is missing'
  WHEN battery_name = '' OR strlen(battery_name) > ${LONGEST_NAME} OR strlen(status) > ${LONGEST_NAME}
    THEN ${`a battery's name and status must have 1 to ${LONGEST_NAME} characters`}
  WHEN current_energy_wh > ${MOST_WH_FOR_A_KWH} * capacity_kwh THEN 'current_energy_wh is more than twice the capacity' END`;

/** One row for each battery of a message, and one for a message whose batteries cannot be read. */
function readings(messages: RawSql): RawSql {
  return sql`
    SELECT line, stamp, flaw, entry.key AS battery_name, ${BATTERY_ID} AS battery_id,
      ${writtenFields(BATTERY_MESSAGE_FIELDS, sql`entry.value`)}, entry.value.status AS status,
      CASE WHEN entry.value.is_charging IN ('0', '0.0', 'false', 'False', 'FALSE') THEN 0
        WHEN entry.value.is_charging IN ('1', '1.0', 'true', 'True', 'TRUE') THEN 1 END AS is_charging
    FROM (
      SELECT line, stamp, flaw, unnest(map_entries(batteries)) AS entry, unnest(if(flaw IS NULL, NULL, [flaw]))
      FROM (
        SELECT line, message.time_stamp AS stamp, message.batteries AS batteries, CASE
          WHEN message IS NULL THEN ${NOT_JSON}
          WHEN message.batteries IS NULL THEN 'batteries is missing, or is not an object'
          WHEN cardinality(message.batteries) > ${LIMITS.devicesInMessage} THEN 'too many batteries' END AS flaw
        FROM (${messages})
      )
    )`;
}

export function batteryLog(start: string, name: string): Layout {
  return jsonLinesLayout(start, name, {
    kind: 'battery-log',
    numbers: BATTERY_MESSAGE_FIELDS,
    structure: { batteries: `MAP(VARCHAR, ${BATTERY})` },
    values: sql`battery_name, battery_id, capacity_kwh, max_charge_speed_w, current_energy_wh, is_charging, status,
      max_output_w`,
    device: { id: sql`battery_id`, name: sql`battery_name` },
    problem: PROBLEM,
    readings,
    async verifySplit(session: Session, split: RawSql): Promise<void> {
      const { most } = await session.row<{ most: number }>(sql`
        SELECT max(cardinality(message.batteries)) AS most FROM ${split}`);
      if (most <= LIMITS.devicesInMessage) return;
      throw new InputError(`${name} has a message with ${most} batteries; the limit is ${LIMITS.devicesInMessage}.`);
    },
  });
}
