import { groupBy } from '../../common/collections.js';
import { MS_PER_DAY } from '../../common/dates.js';
import type { Session } from '../../lake/duck.js';
import { sql } from '../../lake/sql.js';
import { model } from '../../models/model.js';
import { WHOLE_HOME } from '../../schemas/imports/devices.js';
import { SLOT_MS } from './energy/reading.js';
import { END_MS, NUMBERS_PER_SPAN, type SpanSeries, type Spans, START_MS } from './history/spans.js';
import { Appender } from './staging/appender.js';

const FLOWS_BEHIND_THE_METER = ['solar', 'home', 'battery_charge', 'battery_discharge'];
/** In the order of a span's numbers, and then those of its series. */
const COLUMNS = ['file_id', 'start_ms', 'end_ms', 'measured_ms', 'energy_wh', 'is_counter', 'day', 'series'];

/** Adds the energy that was both imported and exported within a slot, which the balance cannot see in the slot's sums. */
export async function addTwoWaySlots(session: Session, spans: Spans): Promise<void> {
  const measured = spans.all().filter(({ isSilence }) => !isSilence);
  const days = [...groupBy(measured, ({ day }) => day).values()].filter(mayGoBothWays);
  const series = days.flat().filter(({ flow }) => FLOWS_BEHIND_THE_METER.includes(flow));
  if (series.length === 0) return;
  const devices = [...groupBy(series, ({ flow, device }) => `${flow} ${device}`)].sort(([a], [b]) => (a < b ? -1 : 1));
  const appender = await Appender.open(session, COLUMNS);
  const row = new Float64Array(COLUMNS.length);
  for (const [number, [, own]] of devices.entries()) {
    for (const one of own) {
      row.set([one.day, number], NUMBERS_PER_SPAN);
      one.forEach((span) => {
        row.set(span);
        appender.add(row);
      });
    }
  }
  const flows = devices.map(([, [first]]) => first?.flow);
  const slots = model('imports/two_way_slots', { spans: appender.close(), flows, slot_us: SLOT_MS * 1000 });
  type Slot = { file_id: number; day: number; slot: number; energy_wh: number };
  for (const { file_id, day, slot, energy_wh } of await session.rows<Slot>(sql`FROM ${slots}`))
    spans.of(day, 'two_way', WHOLE_HOME).add(file_id, slot * SLOT_MS, (slot + 1) * SLOT_MS, SLOT_MS, energy_wh);
}

/** Nothing is derived on a day whose import and export are both measured throughout. */
function mayGoBothWays(day: SpanSeries[]): boolean {
  let [gridMs, hasFineHome] = [0, false];
  for (const series of day.filter(({ flow }) => flow === 'home' || flow.startsWith('grid'))) {
    const numbers = series.inOrder();
    for (let at = 0; at < numbers.length; at += NUMBERS_PER_SPAN) {
      const lengthMs = (numbers[at + END_MS] as number) - (numbers[at + START_MS] as number);
      if (series.flow === 'home') hasFineHome ||= lengthMs < SLOT_MS;
      else gridMs += lengthMs;
    }
  }
  return hasFineHome && gridMs < 2 * MS_PER_DAY && day.some(({ flow }) => flow === 'solar');
}
