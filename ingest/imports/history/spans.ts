import type { Session } from '../../../lake/duck.js';
import { rowsQuery } from '../../../lake/rows.js';
import { type RawSql, sql } from '../../../lake/sql.js';
import { column } from '../../../schemas/table.js';
import { type FileChannel, isCounter, SLOT_MS } from '../energy/reading.js';
import type { Due } from '../energy/silences.js';
import { Appender } from '../staging/appender.js';

/** Where a row came from. Each row holds only its origin's number, since text is slow to append. */
const ORIGIN_COLUMNS = [
  column('origin', 'int', 'Its number'),
  column('flow', 'string', 'Such as `solar` or `grid_import`'),
  column('device', 'string', "The channel's device"),
  column('file_id', 'long', 'The file'),
  column('is_counter', 'boolean', 'Whether the channel is a counter'),
];

/** Collects the energy that counts as spans of time within one day each, and silences as spans with no energy. */
export class Spans {
  private readonly origins: object[] = [];
  private readonly row = new Float64Array(6);

  private constructor(
    private readonly session: Session,
    private readonly appender: Appender,
  ) {}

  static async open(session: Session): Promise<Spans> {
    const columns = ['origin', 'day', 'start_ms', 'duration_ms', 'span_ms', 'energy_wh'];
    return new Spans(session, await Appender.open(session, columns));
  }

  originOf(flow: string, channel: FileChannel): number {
    const { device, fileId } = channel;
    return (
      this.origins.push({
        origin: this.origins.length,
        flow,
        device,
        file_id: fileId,
        is_counter: isCounter(channel),
      }) - 1
    );
  }

  /** `spanMs` is the length of the measurement that this is a share of. */
  add(origin: number, day: number, fromMs: number, toMs: number, spanMs: number, energyWh: number): void {
    const { row } = this;
    row[0] = origin;
    row[1] = day;
    row[2] = fromMs;
    row[3] = toMs - fromMs;
    row[4] = spanMs;
    row[5] = energyWh;
    this.appender.add(row);
  }

  addSilences({ flow, device, fileId }: Due, day: number, slots: number[]): void {
    if (slots.length === 0) return;
    const origin = this.origins.push({ origin: this.origins.length, flow, device, file_id: fileId }) - 1;
    for (const slot of slots) this.add(origin, day, slot * SLOT_MS, (slot + 1) * SLOT_MS, SLOT_MS, Number.NaN);
  }

  async close(): Promise<RawSql> {
    const origins = await this.session.materialize(rowsQuery({ columns: ORIGIN_COLUMNS }, this.origins));
    return sql`(
      SELECT flow, device, file_id, is_counter, DATE '1970-01-01' + day::INTEGER AS local_date,
        make_timestamptz(start_ms::BIGINT * 1000) AS "timestamp", duration_ms::BIGINT * 1000 AS duration_us,
        if(span_ms > duration_ms, least(ceil(span_ms / 1000), 2e9), NULL)::INTEGER AS span_s,
        nullif(energy_wh, 'nan') AS energy_wh
      FROM ${this.appender.close()} JOIN ${origins} USING (origin))`;
  }
}
