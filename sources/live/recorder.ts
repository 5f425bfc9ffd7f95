import { randomUUID } from 'node:crypto';
import { Mutex } from 'async-mutex';
import { LRUCache } from 'lru-cache';
import { localDateAt, MS_PER_MINUTE } from '../../common/dates.js';
import { InputError } from '../../common/errors.js';
import { isRemote } from '../../lake/storage/index.js';
import { keyOf, type LiveSource, sourcesOf } from '../../schemas/live/sources.js';
import { Segments } from '../segments.js';
import type { Arrival, Sink } from './connection.js';
import { headOf, type LiveLine, parseLiveFile, textOfLine } from './file.js';
import { Intake } from './intake.js';
import { UNAVAILABLE } from './payload.js';
import { type LivePlace, listLiveFiles, liveLocation } from './place.js';
import { BURST_MS } from './spans.js';
import { isQuiet, type LiveState, quietAfterMs, quietSentence, readState, writeState } from './state.js';

/** A load reads a file again whenever it has grown. On S3 each addition also uploads all of it. */
const FILE_BYTES = { local: 2 * 1024 * 1024, remote: 128 * 1024 };
/** A burst that was not acknowledged lies within so many of the newest files. */
const FILES_RECALLED = 10;

/** A worker's next turn goes on with the files of its last. */
const openSegments = new LRUCache<string, Segments>({ max: 10_000 });

/** Keeps what a home's sources say in its files. */
export class Recorder implements Sink {
  readonly sources: LiveSource[];
  /** Rises whenever the files have grown. */
  linesKept = 0;
  private readonly intakes: Map<LiveSource, Intake>;
  private readonly segments: Segments;
  private readonly writing = new Mutex();
  private readonly startedMs = Date.now();
  private pending: LiveLine[] = [];
  /** By source, the pending line that the rest of its burst replaces, and when that burst began. */
  private readonly bursts = new Map<number, { line: LiveLine; fromMs: number }>();
  private readonly unreachable = new Set<LiveSource>();
  private readonly warnings = new Map<string, string>();
  private saved = { text: '', atMs: 0 };

  private constructor(
    private readonly place: LivePlace,
    readonly state: LiveState,
  ) {
    this.sources = sourcesOf(place.home.live);
    const before = state.sources;
    state.sources = {};
    this.intakes = new Map(
      this.sources.map((source, index) => {
        const own = before[keyOf(source)] ?? { addedMs: this.startedMs };
        state.sources[keyOf(source)] = own;
        return [source, new Intake(source, own, index, place.home.timezone)];
      }),
    );
    const head = headOf(this.sources);
    const maxTextBytes = FILE_BYTES[isRemote(place.dataLocation) ? 'remote' : 'local'];
    const key = liveLocation(place) + head;
    this.segments = openSegments.get(key) ?? new Segments(place.storage, { head, maxTextBytes, isPlain: true });
    openSegments.set(key, this.segments);
  }

  static async open(place: LivePlace): Promise<Recorder> {
    const state = await readState(place);
    const savedText = JSON.stringify(state) ?? '';
    const recorder = new Recorder(place, state ?? { id: randomUUID(), sources: {} });
    recorder.saved.text = savedText;
    await recorder.recallEnergy();
    await recorder.saveState(true);
    return recorder;
  }

  take(source: LiveSource, arrival: Arrival): void {
    const intake = this.intakes.get(source) as Intake;
    const { problem } = intake.state;
    const line = intake.lineFor(arrival);
    this.unreachable.delete(source);
    if (intake.state.problem !== problem) this.noteProblem(intake);
    if (!line) return;
    if (line.note || source.kind === 'energy') {
      this.bursts.delete(line.source);
      this.pending.push(line);
      return;
    }
    // Of a burst, only the last value is of use. This bounds what a flood writes.
    const burst = this.bursts.get(line.source);
    if (burst && line.atMs >= burst.line.atMs && line.atMs - burst.fromMs < BURST_MS) Object.assign(burst.line, line);
    else {
      this.bursts.set(line.source, { line, fromMs: line.atMs });
      this.pending.push(line);
    }
  }

  connectionChanged(source: LiveSource, reason?: string): void {
    const intake = this.intakes.get(source) as Intake;
    const wasUnreachable = this.unreachable.delete(source);
    if (reason) this.unreachable.add(source);
    if (reason === intake.state.problem || !(reason || wasUnreachable)) return;
    intake.state.problem = reason;
    this.noteProblem(intake);
  }

  flush(): Promise<void> {
    return this.writing.runExclusive(async () => {
      const lines = this.pending.splice(0);
      this.bursts.clear();
      if (lines.length === 0) return;
      const date = localDateAt(new Date(), this.place.home.timezone);
      try {
        const text = Buffer.from(lines.map(textOfLine).join(''));
        await this.segments.append((id) => liveLocation(this.place, `${date}-${id}.csv`), text);
        this.linesKept += lines.length;
      } catch (error) {
        this.pending = lines.concat(this.pending);
        throw error;
      }
    });
  }

  /** Keeps what is pending. Gives the problems that are new, and the sources that have gone quiet, each only once. */
  async review(nowMs: number): Promise<{ warnings: string[]; quiet: string[] }> {
    const { timezone } = this.place.home;
    await this.flush();
    const quiet: string[] = [];
    for (const { source, state } of this.intakes.values()) {
      const heardMs = state.last?.atMs ?? state.addedMs;
      if (!isQuiet(source, heardMs, nowMs, timezone)) state.isTold = undefined;
      // After a stop of the workers, a source gets its time to be heard again.
      else if (!state.isTold && nowMs - this.startedMs > Math.min(quietAfterMs(source), 30 * MS_PER_MINUTE)) {
        state.isTold = true;
        quiet.push(quietSentence({ source, ...state }, timezone));
      }
    }
    await this.saveState(quiet.length > 0);
    const warnings = [...this.warnings.values()];
    this.warnings.clear();
    return { warnings, quiet };
  }

  async close(): Promise<void> {
    for (const intake of this.intakes.values()) this.pending.push(...[intake.closingLine(Date.now()) ?? []].flat());
    await this.flush();
    await this.saveState(true);
  }

  private noteProblem({ source, state: { problem } }: Intake): void {
    if (problem && problem !== UNAVAILABLE) this.warnings.set(keyOf(source), `${source.name}: ${problem}`);
  }

  private async saveState(isUrgent: boolean): Promise<void> {
    const everyMs = Math.min(MS_PER_MINUTE, ...this.sources.map((source) => quietAfterMs(source) / 4));
    const text = JSON.stringify(this.state);
    if (text === this.saved.text || !(isUrgent || Date.now() - this.saved.atMs >= everyMs)) return;
    // The state must not be ahead of the files, or a message that was lost with the process would pass for a repeat.
    await this.flush();
    await writeState(this.place, JSON.parse(text));
    this.saved = { text, atMs: Date.now() };
  }

  /** An energy counts each time that it is read, so the files must say which were, however the last process ended. */
  private async recallEnergy(): Promise<void> {
    const intakes = [...this.intakes.values()].filter(({ source }) => source.kind === 'energy');
    if (intakes.length === 0) return;
    const files = (await listLiveFiles(this.place)).sort((a, b) => a.modifiedMs - b.modifiedMs);
    const kept = new Map(intakes.map((intake) => [keyOf(intake.source), { intake, lines: [] as LiveLine[] }]));
    for (const { location } of files.slice(-FILES_RECALLED)) {
      try {
        const { sources, lines } = parseLiveFile(await this.place.storage.read(location), location);
        const keys = sources.map(keyOf);
        for (const line of lines) kept.get(keys[line.source] as string)?.lines.push(line);
      } catch (error) {
        // The load reports a damaged file.
        if (!(error instanceof InputError)) throw error;
      }
    }
    for (const { intake, lines } of kept.values()) {
      for (const line of lines.sort((a, b) => a.atMs - b.atMs)) intake.remember(line);
    }
  }
}
