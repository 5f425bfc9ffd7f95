// Only `battery_7` gets the id 7. Names such as `shed_7` and `battery_07` are hashed, so that no two share an id.
import { createHash } from 'node:crypto';
import { sql } from '../../lake/sql.js';

/** Of a battery's name and of its status, in bytes. */
export const LONGEST_NAME = 200;

const NUMBERED = 'battery_(0|[1-9]\\d{0,5})';
const FIRST_HASHED_ID = 1_000_000;
const HASHED_IDS = 999_000_000;

/** From a column `battery_name`. */
export const BATTERY_ID = sql`CASE
  WHEN regexp_full_match(battery_name, ${NUMBERED}) THEN replace(battery_name, 'battery_', '')::INTEGER
  ELSE (${FIRST_HASHED_ID} + md5_number_upper(battery_name) % ${HASHED_IDS})::INTEGER END`;

/** The twin of `BATTERY_ID`. */
export function batteryIdOf(name: string): number {
  const [, number] = new RegExp(`^${NUMBERED}$`).exec(name) ?? [];
  if (number) return Number(number);
  return FIRST_HASHED_ID + Number(createHash('md5').update(name).digest().readBigUInt64LE(0) % BigInt(HASHED_IDS));
}
