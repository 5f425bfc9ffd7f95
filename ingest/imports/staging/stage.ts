import { groupBy } from '../../../common/collections.js';
import { InputError } from '../../../common/errors.js';
import { withThousands } from '../../../common/text.js';
import type { Session } from '../../../lake/duck.js';
import { identifier, joinSql, type RawSql, sql } from '../../../lake/sql.js';
import type { HomeConfig } from '../../../schemas/config/home.js';
import type { Shift } from '../../../schemas/imports/corrections.js';
import type { Channel } from '../../../schemas/imports/mapping.js';
import { type PlainLog, readPlainLog } from '../../../sources/imports/plain-log.js';
import type { Plan } from '../../../sources/imports/plan.js';
import { settleDateOrder } from '../../../sources/time/date-order.js';
import type { DateOrder } from '../../../sources/time/stamps.js';
import { CellTable } from './cell-table.js';
import { placeInTime, type StampRules } from './instants.js';
import { instantsOf, type PlacedLog, TELEMETRY_COLUMNS, telemetryOf, valuesOf } from './plain-logs.js';
import type { Rows } from './rows.js';
import { shiftUsOf } from './shifts.js';

/** What a file's cells show once their stamps are read. */
interface Review {
  firstAt: Date | null;
  lastAt: Date | null;
  /** The stamp of its last line. */
  endsAt?: Date | null;
  cellCount: number;
  badCount: number;
  /** The first bad cell's. */
  line?: number;
  reason?: string;
}

export interface StagedFile extends Review {
  id: number;
  name: string;
  format: string;
  channels: Channel[];
  order?: DateOrder | undefined;
}

/** The rows of `imported_values` and of `inverter_readings`, less `home_id`. */
export interface StagedRows {
  values: Rows[];
  telemetry: Rows[];
}

export interface Staged extends StagedRows {
  files: StagedFile[];
  failures: { id: number; error: InputError }[];
}

/** For a part of a large file: where its lines lie, and the order of the whole file's dates. */
interface Place {
  lineShift: number;
  order?: DateOrder | undefined;
}

interface Entry extends StagedFile {
  rules: StampRules;
  shifts: Shift[];
  /** The lines above the data, which may declare a date format. Set only when the dates do not show their order. */
  head?: string | undefined;
}

/** Gathers the cells of any number of files, so that a few queries read the stamps of all of them at once. */
export class StagingArea {
  private readonly entries: Entry[] = [];
  private readonly failures: Staged['failures'] = [];
  private hasTelemetry = false;
  /** The files that need no query. They are not among the entries. */
  private readonly plainLogs: { file: StagedFile; log: PlacedLog }[] = [];

  private constructor(
    private readonly session: Session,
    private readonly home: HomeConfig,
    private readonly cells: CellTable,
    private readonly place: Place,
  ) {}

  static async open(session: Session, home: HomeConfig, place: Place = { lineShift: 0 }): Promise<StagingArea> {
    return new StagingArea(session, home, await CellTable.open(session), place);
  }

  /** The plan is split by provenance. A file with none has no rows. */
  add(id: number, name: string, plan: Plan | undefined, shifts: Shift[] = []): void {
    this.hasTelemetry ||= plan?.telemetry !== undefined;
    const rules = {
      timezone: plan?.mapping.timezone ?? this.home.timezone,
      order: plan?.mapping.date_order,
      isDates: plan?.clock.isDates ?? false,
      isEnd: plan?.mapping.stamp === 'end',
      hasEndStamps: plan?.clock.endStampOf !== undefined,
    };
    const channels = plan?.channels.map(({ channel }) => channel) ?? [];
    const format = plan?.format ?? 'empty';
    const file = { id, name, format, channels, firstAt: null, lastAt: null, cellCount: 0, badCount: 0 };
    if (plan?.table.plainLog) this.addPlain({ ...file, rules, shifts }, plan.table.plainLog);
    else {
      const isUnordered = plan && this.cells.add(id, plan);
      const head = isUnordered ? plan.table.above.map(({ cells }) => cells.join(' ')).join('\n') : undefined;
      this.entries.push({ ...file, rules, shifts, head });
    }
  }

  private addPlain(entry: Entry, plainLog: PlainLog): void {
    const { rules, shifts, head, ...file } = entry;
    const lines = readPlainLog(plainLog);
    const instantsUs = shifts.length === 0 ? instantsOf(lines, rules.timezone) : undefined;
    if (!instantsUs) {
      this.cells.addPlain(file.id, plainLog.text, lines);
      this.entries.push(entry);
      return;
    }
    let [firstUs, lastUs] = [Number.POSITIVE_INFINITY, 0];
    for (const atUs of instantsUs) {
      firstUs = Math.min(firstUs, atUs);
      lastUs = Math.max(lastUs, atUs);
    }
    const [firstAt, lastAt, endsAt] = [firstUs, lastUs, instantsUs.at(-1) ?? 0].map((us) => new Date(us / 1000)) as [
      Date,
      Date,
      Date,
    ];
    this.plainLogs.push({
      file: { ...file, firstAt, lastAt, endsAt, cellCount: instantsUs.length * lines.values.length },
      log: { ...lines, fileId: file.id, firstLine: 1 + this.place.lineShift, instantsUs },
    });
  }

  /** `check` throws what refuses a file. */
  async finish(check: (file: StagedFile) => void): Promise<Staged> {
    const query = this.cells.close();
    const logs = this.plainLogs.map(({ log }) => log);
    const queried = this.entries.length === 0 && logs.length > 0 ? undefined : await this.query(query, check);
    return {
      files: [...this.plainLogs.map(({ file }) => file), ...(queried?.files ?? [])],
      failures: this.failures,
      values: [valuesOf(logs) ?? [], queried?.values ?? []].flat(),
      telemetry: [telemetryOf(logs) ?? [], queried?.telemetry ?? []].flat(),
    };
  }

  private async query(query: RawSql, check: (file: StagedFile) => void): Promise<Omit<Staged, 'failures'>> {
    // The cells are scanned for each set of rules and each file of unordered dates, so store them if that is often.
    const scans = new Set(this.entries.map(({ id, head, rules }) => (head === undefined ? JSON.stringify(rules) : id)));
    const cells = scans.size > 1 ? await this.session.materialize(sql`FROM ${query}`) : query;
    for (const entry of this.entries) await this.settleOrder(entry, cells);
    const queries: RawSql[] = [];
    for (const group of groupBy(this.unfailed(), ({ rules }) => JSON.stringify(rules)).values()) {
      const [{ rules }] = group as [Entry];
      queries.push(await placeInTime(this.session, sql`FROM ${cells} WHERE ${isOneOf(group)}`, rules));
    }
    const none = { timezone: 'UTC', isDates: false, isEnd: false, hasEndStamps: false };
    if (queries.length === 0) queries.push(await placeInTime(this.session, sql`FROM ${cells} LIMIT 0`, none));
    const placed = sql`((${joinSql(queries, ') UNION ALL BY NAME (')}))`;
    await this.review(placed, check);
    const shiftUs = shiftUsOf(this.unfailed(), this.home.timezone);
    const common = sql`file::BIGINT AS file_id, line::BIGINT + ${this.place.lineShift} AS line, make_timestamptz(at_us + ${shiftUs}) AS "timestamp"`;
    const rows = sql`${placed} WHERE ${isOneOf(this.unfailed())}`;
    return {
      files: this.unfailed().map(({ rules, shifts, head, ...file }) => ({ ...file, order: rules.order })),
      values: [
        sql`(SELECT ${common}, channel::INTEGER AS channel, value, make_timestamptz(end_us + ${shiftUs}) AS end_timestamp,
        coalesce(problem, stamp_problem) AS problem FROM ${rows})`,
      ],
      telemetry: !this.hasTelemetry
        ? []
        : [
            sql`(SELECT ${common}, ${TELEMETRY_COLUMNS.map(identifier)}
        FROM ${rows} AND temperature_c IS NOT NULL AND at_us IS NOT NULL)`,
          ],
    };
  }

  private async settleOrder(entry: Entry, cells: RawSql): Promise<void> {
    const option: DateOrder | undefined = entry.rules.order;
    entry.rules.order = this.place.order;
    if (entry.head === undefined || entry.rules.order) return;
    try {
      const context = { name: entry.name, head: entry.head, flag: '--date-order', option };
      entry.rules.order = await settleDateOrder(
        this.session,
        sql`SELECT stamp FROM ${cells} WHERE file = ${entry.id}`,
        context,
      );
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      this.failures.push({ id: entry.id, error });
    }
  }

  private async review(placed: RawSql, check: (file: StagedFile) => void): Promise<void> {
    const reviews = await this.session.rows<Review & { id: number }>(sql`
      SELECT file AS id, make_timestamptz(min(at_us)) AS "firstAt", make_timestamptz(max(at_us)) AS "lastAt",
        make_timestamptz(arg_max(at_us, line)) AS "endsAt", count(*) AS "cellCount",
        count(*) FILTER (is_bad) AS "badCount",
        min(line) FILTER (is_bad) + ${this.place.lineShift} AS line,
        arg_min(coalesce(stamp_problem, problem), line) FILTER (is_bad) AS reason
      FROM (SELECT *, unreadable = 1 OR at_us IS NULL AS is_bad FROM ${placed}) GROUP BY file`);
    const entries = new Map(this.entries.map((entry) => [entry.id, entry]));
    for (const review of reviews) {
      try {
        check(Object.assign(entries.get(review.id) as Entry, review));
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
        this.failures.push({ id: review.id, error });
      }
    }
  }

  private unfailed(): Entry[] {
    const failed = new Set(this.failures.map(({ id }) => id));
    return this.entries.filter(({ id }) => !failed.has(id));
  }
}

export function refuseIfUnreadable({ name, cellCount, badCount, line, reason }: StagedFile): void {
  if (badCount <= cellCount / 2) return;
  const counts = `${withThousands(badCount)} of its ${withThousands(cellCount)} values cannot be read`;
  const remedy = 'Check --time and --column; nothing of this file was imported';
  throw new InputError(`${name}: ${counts}, the first at line ${line}: ${reason}. ${remedy}.`);
}

function isOneOf(files: StagedFile[]): RawSql {
  return sql`file IN (SELECT unnest([${files.map(({ id }) => id)}]::DOUBLE[]))`;
}
