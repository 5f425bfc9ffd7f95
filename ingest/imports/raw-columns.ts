// From spans to the columns of the raw tables.
import { createHash, type Hash } from 'node:crypto';
import { entryOf, sumOf } from '../../common/collections.js';
import { MS_PER_DAY } from '../../common/dates.js';
import type { ColumnValues, RowBatch, Runs } from '../../lake/parquet/row-group.js';
import type { HomeConfig } from '../../schemas/config/home.js';
import { FLOWS, type Flow } from '../../schemas/flows.js';
import { batteryIdOf } from '../../sources/solarx/battery-names.js';
import { offsetMsAt } from '../../sources/time/zone.js';
import { Calendar } from './energy/calendar.js';
import { LEVEL_FLOW } from './energy/levels.js';
import { SLOT_MS } from './energy/reading.js';
import type { RawCount } from './history/day-summary.js';
import {
  END_MS,
  ENERGY_WH,
  FILE_ID,
  MEASURED_MS,
  NUMBERS_PER_SPAN,
  type SpanSeries,
  START_MS,
} from './history/spans.js';
import type { ImportedPanel } from './panels.js';

export type ImportStream = Flow['stream'] | 'battery';

/** SolarX numbers a day's slots from this. */
const FIRST_SLOT = -4;
const LONGEST_SPAN_S = 2e9;

/** Silences go to `meter_readings`, where they outlive the readings. */
export function streamOfSeries({ flow, isSilence }: SpanSeries): ImportStream {
  if (flow === LEVEL_FLOW) return 'battery';
  return (!isSilence && FLOWS.find(({ name }) => name === flow)?.stream) || 'meter';
}

export class RawColumns {
  private readonly calendar: Calendar;
  private readonly panelIds: Map<string, number>;

  constructor(
    private readonly home: HomeConfig,
    panels: ImportedPanel[],
  ) {
    this.calendar = new Calendar(home.timezone);
    this.panelIds = new Map(panels.map(({ device, id }) => [device, id]));
  }

  /** The rows of each file in each stream and day, with a hash of them. */
  countsOf(all: SpanSeries[]): RawCount[] {
    const counts = new Map<string, Omit<RawCount, 'revision'> & { hash: Hash }>();
    for (const series of all) {
      const { day, flow, device } = series;
      const [stream, numbers] = [streamOfSeries(series), series.inOrder()];
      const name = JSON.stringify([flow, device, stream === 'solar' && this.panelIds.get(device), this.home.timezone]);
      for (let from = 0, to = 0; from < numbers.length; from = to) {
        const file_id = numbers[from + FILE_ID] as number;
        while (numbers[to + FILE_ID] === file_id) to += NUMBERS_PER_SPAN;
        const count = entryOf(counts, `${day} ${stream} ${file_id}`, () => ({
          day,
          stream,
          file_id,
          raw_rows: 0,
          hash: createHash('sha1'),
        }));
        count.raw_rows += (to - from) / NUMBERS_PER_SPAN;
        count.hash.update(name).update(numbers.subarray(from, to));
      }
    }
    return [...counts.values()].map(({ hash, ...count }) => ({ ...count, revision: hash.digest('hex').slice(0, 16) }));
  }

  /** The series are of one stream, and all or none are silences. */
  batchOf(all: SpanSeries[]): RowBatch {
    const [first] = all as [SpanSeries];
    const stream = streamOfSeries(first);
    const rowCount = sumOf(all, ({ count }) => count);
    const [timestamp, duration_us, energiesWh] = [0, 1, 2].map(() => new Float64Array(rowCount)) as [
      Float64Array,
      Float64Array,
      Float64Array,
    ];
    const [file_id, span_s, slots] = [new RunList(), new RunList(), new RunList()];
    let row = 0;
    for (const series of all) {
      const [numbers, slotOf] = [series.inOrder(), this.slotsOf(series.day)];
      for (let at = 0; at < numbers.length; at += NUMBERS_PER_SPAN, row++) {
        const startMs = numbers[at + START_MS] as number;
        const durationMs = (numbers[at + END_MS] as number) - startMs;
        const measuredMs = numbers[at + MEASURED_MS] as number;
        timestamp[row] = startMs * 1000;
        duration_us[row] = durationMs * 1000;
        energiesWh[row] = numbers[at + ENERGY_WH] as number;
        file_id.add(numbers[at + FILE_ID] as number);
        span_s.add(measuredMs > durationMs ? Math.min(Math.ceil(measuredMs / 1000), LONGEST_SPAN_S) : null);
        if (stream !== 'meter') slots.add(slotOf(startMs));
      }
    }
    const bySeries = (valueFor: (series: SpanSeries) => number | string): Runs => ({
      values: all.map(valueFor),
      lengths: all.map(({ count }) => count),
    });
    const batteryName = ({ device }: SpanSeries): string => device || 'battery';
    const own: Record<ImportStream, () => Record<string, ColumnValues>> = {
      solar: () => ({
        panel_id: bySeries(({ device }) => this.panelIds.get(device) as number),
        generation_power_wh: energiesWh,
      }),
      home: () => ({ min_consumption_wh: energiesWh, max_consumption_wh: energiesWh }),
      meter: () => ({
        flow: bySeries(({ flow }) => flow),
        device: bySeries(({ device }) => device),
        ...(!first.isSilence && { energy_wh: energiesWh }),
      }),
      battery: () => ({
        battery_name: bySeries(batteryName),
        battery_id: bySeries((series) => batteryIdOf(batteryName(series))),
        state_of_charge_percent: energiesWh,
      }),
    };
    const columns = {
      ...{
        home_id: this.home.id,
        local_date: bySeries(({ day }) => day),
        source: 'import',
        timestamp,
        file_id,
        duration_us,
      },
      ...(stream !== 'meter' && { '15_minutes_interval': slots }),
      ...(stream !== 'battery' && span_s.values.some((value) => value !== null) && { span_s }),
    };
    return { rowCount, columns: { ...columns, ...own[stream]() } };
  }

  /** Asking the zone is slow, and needed only on a day when the clocks change. */
  private slotsOf(day: number): (atMs: number) => number {
    const startMs = this.calendar.startOf(day);
    if (this.calendar.startOf(day + 1) - startMs === MS_PER_DAY)
      return (atMs): number => Math.floor((atMs - startMs) / SLOT_MS) + FIRST_SLOT;
    const known = new Map<number, number>();
    return (atMs): number =>
      entryOf(known, Math.floor(atMs / SLOT_MS), () => {
        const wallMs = atMs + offsetMsAt(this.home.timezone, atMs);
        return Math.floor((wallMs % MS_PER_DAY) / SLOT_MS) + FIRST_SLOT;
      });
  }
}

class RunList implements Runs {
  readonly values: Runs['values'] = [];
  readonly lengths: number[] = [];

  add(value: number | null): void {
    const last = this.values.length - 1;
    if (last >= 0 && this.values[last] === value) (this.lengths[last] as number)++;
    else {
      this.values.push(value);
      this.lengths.push(1);
    }
  }
}
