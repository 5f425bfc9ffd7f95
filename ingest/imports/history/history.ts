// From all of a home's imported values to energy, at a cost that follows what has changed.
//
// Each day is a function of the values in and around it and of small summaries of the rest, and its own summary holds a
// hash of all those inputs. A day is worked out when that hash differs. So neither the order of imports nor the way the
// days are cut into pieces can show in the result.
import { entryOf } from '../../../common/collections.js';
import { mapConcurrently } from '../../../lake/concurrency.js';
import type { Session } from '../../../lake/duck.js';
import { digestOf } from '../../../sources/text/digest.js';
import type { HomeScope } from '../../scope.js';
import { Calendar } from '../energy/calendar.js';
import type { Counter } from '../energy/counter-series.js';
import { LongReadings } from '../energy/long-readings.js';
import { type FileChannel, SLOT_MS, type SourceFile } from '../energy/reading.js';
import { flowsThatHideSilence, Service } from '../energy/silences.js';
import { keepMemoryTight } from '../memory.js';
import { type DaySummary, type RawCount, summaryOfDay } from './day-summary.js';
import { cutIntoPieces, daysAround, daysFrom, PIECE_SIZE } from './days.js';
import { channelsOf, type Meter, metersOf } from './meters.js';
import { Piece } from './piece.js';
import { Spans } from './spans.js';
import type { Shelf, Summaries } from './summaries.js';
import { type JudgedCounter, judgeCounters, type Outlines } from './survey-counters.js';
import { type FileSurvey, surveyFiles } from './survey-files.js';
import { freeReadings, type ValueSource } from './values.js';

/** One piece is worked out while another is fetched or stored. */
const PIECES_AT_ONCE = 2;
/** Each round settles one more layer of long readings that fill each other, of which real files have two or three. */
const MOST_ROUNDS = 100;

/** Takes the spans of some days, and says what raw rows they become. A day may come again, with spans that replace these. */
export type SpanSink = (session: Session, spans: Spans, days: number[]) => Promise<RawCount[]>;

export interface HistoryInput {
  source: ValueSource;
  files: SourceFile[];
  summaries: Summaries;
  /** A hash of the rules, and of all that a file's values and raw rows depend on besides the other files. */
  inputsOfFile(fileId: number): string;
}

export class History {
  /** For each day that may have rows, its inputs apart from what other days' results decide. */
  private readonly inputs = new Map<number, string>();
  /** How many values each day has. */
  private readonly counts = new Map<number, number>();

  private constructor(
    private readonly input: HistoryInput,
    private readonly calendar: Calendar,
    private readonly meters: Meter[],
    private readonly judged: Map<Counter, JudgedCounter>,
    private readonly hidingFlows: string[],
    readonly surveys: Shelf<FileSurvey>,
    readonly days: Shelf<DaySummary>,
  ) {
    this.findInputs();
  }

  /** Surveys the files and the counters' days that have changed. */
  static open(scope: HomeScope, input: HistoryInput): Promise<History> {
    return scope.lake.duck.serialSession((session) => History.survey(scope, session, input), scope.session.signal);
  }

  private static async survey(scope: HomeScope, session: Session, input: HistoryInput): Promise<History> {
    const { source, summaries, inputsOfFile } = input;
    const calendar = new Calendar(scope.home.timezone);
    // In order of time, which speeds up sorting.
    const files = input.files.toSorted((a, b) => Number(a.first_at) - Number(b.first_at) || a.file_id - b.file_id);
    const channels = new Map(files.map((file) => [file.file_id, channelsOf(file)]));
    const surveys = summaries.shelf<FileSurvey>('file');
    surveys.keepOnly((id) => channels.has(id));
    const outdated = new Map([...channels].filter(([id]) => !surveys.has(id, inputsOfFile(id))));
    for (const [id, survey] of await surveyFiles(session, source, outdated, calendar))
      surveys.set(id, inputsOfFile(id), survey);
    if (outdated.size > PIECE_SIZE.days) await keepMemoryTight(scope);
    const all = [...channels.values()].flat();
    const meters = metersOf(all, (id) => surveys.get(id) as FileSurvey, calendar);
    const outlines = summaries.shelf<Outlines>('counters');
    const judged = await judgeCounters(session, meters, { source, calendar, outlines, inputsOfFile });
    return new History(input, calendar, meters, judged, flowsThatHideSilence(all), surveys, summaries.shelf('day'));
  }

  /** Works out the days whose inputs have changed, and those in `forced`. */
  async derive(scope: HomeScope, sink: SpanSink, forced: Iterable<number> = []): Promise<void> {
    this.days.keepOnly((day) => this.inputs.has(day));
    let due = [...forced].filter((day) => this.inputs.has(day));
    for (let round = 0; round < MOST_ROUNDS; round++, due = []) {
      const shares = this.days.all().map(([day, { shares = [] }]) => [day, shares] as const);
      const [long, service] = [new LongReadings(shares, this.calendar), this.service()];
      for (const day of this.inputs.keys()) if (!this.days.has(day, this.inputsOf(day, long, service))) due.push(day);
      if (due.length === 0) return;
      const pieces = cutIntoPieces(due, (day) => this.counts.get(day) ?? 0);
      if (pieces.length > 1) await keepMemoryTight(scope);
      const work = async (session: Session, days: number[]): Promise<void> => {
        const spans = await this.derivePiece(session, days, long);
        scope.report(`working out the energy, part ${pieces.indexOf(days) + 1} of ${pieces.length}`);
        for (const { day, ...count } of await sink(session, spans, days)) this.days.get(day)?.raw.push(count);
      };
      const inSession = (days: number[]): Promise<void> =>
        scope.lake.duck.serialSession((session) => work(session, days), scope.session.signal);
      await mapConcurrently(pieces, inSession, PIECES_AT_ONCE);
      freeReadings(this.input.source);
      if (pieces.length > 1) await keepMemoryTight(scope);
    }
    throw new Error(
      `The imported readings of home ${scope.home.id} overlap in over ${MOST_ROUNDS} layers. Take some files out with --remove.`,
    );
  }

  private async derivePiece(session: Session, days: number[], long: LongReadings): Promise<Spans> {
    const { calendar, judged, hidingFlows } = this;
    const spans = new Spans();
    const findsSilences = hidingFlows.length > 0;
    const piece = new Piece(days, spans, { source: this.input.source, calendar, judged, long, findsSilences });
    await piece.derive(session, this.meters);
    const spreadsLines = (fileId: number): boolean => this.surveys.get(fileId)?.spreadsLines === true;
    for (const [day, work] of piece.work) this.days.set(day, '', summaryOfDay(work, hidingFlows, spreadsLines));
    // With what these days add to it, the service is mostly final, which spares them another round.
    const service = this.service();
    for (const [day, { slots }] of piece.work) {
      const summary = this.days.get(day) as DaySummary;
      for (const due of service.dueOn(day, summary.devices ?? [])) {
        const series = spans.of(day, due.flow, due.device, true);
        for (const slot of slots?.silentSlots(due) ?? [])
          series.add(due.fileId, slot * SLOT_MS, (slot + 1) * SLOT_MS, SLOT_MS, 0);
      }
      this.days.set(day, this.inputsOf(day, long, service), summary);
    }
    return spans;
  }

  private service(): Service {
    const days = this.hidingFlows.length > 0 ? this.days.all() : [];
    return new Service(
      days.flatMap(([, { devices = [] }]) => devices),
      this.calendar,
    );
  }

  private inputsOf(day: number, long: LongReadings, service: Service): string {
    const others = [...long.inputsOf(day), ...service.dueOn(day, this.days.get(day)?.devices ?? [])];
    return `${this.inputs.get(day)}${others.length > 0 ? digestOf(others) : ''}`;
  }

  private findInputs(): void {
    const parts = new Map<number, string[]>();
    const add = (day: number, part: string): unknown => entryOf(parts, day, () => [this.hidingFlows.join()]).push(part);
    for (const { columns, connections, mixedFlows } of this.meters) {
      const connectionOf = new Map(connections.flatMap((phases, at) => phases.map((phase) => [phase, at] as const)));
      for (const { channels, days, firstDay, lastDay } of columns) {
        const own = channels.map((one) => [this.input.inputsOfFile(one.fileId), one.device, connectionOf.get(one)]);
        const part = `${own} ${mixedFlows.map(({ name }) => name)}`;
        for (const day of daysFrom(firstDay - 1, lastDay + 1)) add(day, part);
        for (const [day, count] of days) this.counts.set(day, count + (this.counts.get(day) ?? 0));
      }
    }
    for (const { counter, judgement, inputs, firstDay, lastDay } of this.judged.values()) {
      const { connections, mixedFlows } = this.meters.find(({ counters }) => counters.includes(counter)) as Meter;
      const connection = connections.findIndex((phases) => phases.includes(counter.channels[0] as FileChannel));
      for (const day of daysFrom(firstDay, lastDay)) {
        const around = daysAround(judgement.believedDays, day, day).map((other) => `${other} ${inputs.get(other)}`);
        add(day, `${inputs.get(day)} ${around} ${connection} ${mixedFlows.map(({ name }) => name)}`);
      }
    }
    for (const [day, own] of parts) this.inputs.set(day, digestOf(own));
  }
}
