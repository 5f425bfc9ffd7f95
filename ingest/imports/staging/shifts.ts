import { groupBy } from '../../../common/collections.js';
import { joinSql, type RawSql, sql } from '../../../lake/sql.js';
import { isWholeDay, type Shift } from '../../../schemas/imports/corrections.js';
import { Calendar } from '../energy/calendar.js';
import type { StampRules } from './instants.js';

interface ShiftedEntry {
  id: number;
  shifts: Shift[];
  rules: StampRules;
}

/**
 * How far to move each staged cell, in microseconds, from its `file` and `at_us`. Spans are matched before any move, so
 * shifts add up in any order. A date with no time of day is never moved.
 */
export function shiftUsOf(entries: ShiftedEntry[], timezone: string): RawSql {
  const calendar = new Calendar(timezone);
  const wanted = entries.flatMap(({ id, shifts, rules: { isDates, isEnd } }) =>
    isDates ? [] : shifts.map((shift) => ({ id, shift, isEnd })),
  );
  const terms = [...groupBy(wanted, ({ shift, isEnd }) => JSON.stringify([shift, isEnd])).values()].map((group) => {
    const [{ shift, isEnd }] = group as [(typeof group)[number]];
    const { from, to, minutes } = shift;
    // A day's last interval may be stamped with the midnight that ends it.
    const edgeUs = (moment: string, atMs: number): number => atMs * 1000 + Number(isEnd && isWholeDay(moment));
    const conditions = [
      sql`file IN (SELECT unnest([${group.map(({ id }) => id)}]::DOUBLE[]))`,
      ...(from ? [sql`at_us >= ${edgeUs(from, calendar.instantOf(from))}`] : []),
      ...(to ? [sql`at_us < ${edgeUs(to, calendar.endOf(to))}`] : []),
    ];
    return sql`if(${joinSql(conditions, ' AND ')}, ${minutes * 60e6}::BIGINT, 0)`;
  });
  return sql`(${joinSql([sql`0`, ...terms], ' + ')})`;
}
