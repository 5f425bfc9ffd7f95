import { counted } from '../../common/text.js';
import type { LiveSource } from '../../schemas/live/sources.js';
import { type Arrival, withoutSecrets } from './connection.js';
import { type LiveLine, QUEUED } from './file.js';
import { readPayload, UNAVAILABLE } from './payload.js';
import type { SourceState } from './state.js';

/** For each source and turn of a worker, which is an hour. The rest is counted. */
const MOST_JUNK_KEPT = 100;
const JUNK_CHARACTERS = 200;
/** Twice what a broker may leave unacknowledged. */
const PACKETS_REMEMBERED = 20_000;
const HALF_OF_PACKET_NUMBERS = 32_768;
const OUT_OF_ORDER = 'Its time is before that of the last reading, so its energy may have been counted.';

/** Decides which line, if any, each message of one source gives. */
export class Intake {
  /** The values of the latest messages, by their packet numbers. */
  private readonly packets = new Map<number, number | undefined>();
  private lastPacket = 0;
  private junkCount = 0;

  /** `state` is kept up to date. `index` is the source's place in the files. */
  constructor(
    readonly source: LiveSource,
    readonly state: SourceState,
    private readonly index: number,
    private readonly timezone: string,
  ) {}

  lineFor(arrival: Arrival): LiveLine | undefined {
    const { source, state } = this;
    const { packet, isRetained, isRedelivered } = arrival;
    const read = readPayload(source, arrival.text, arrival.atMs, this.timezone);
    // A retained message is of use only if it says when it is from, and that is news.
    if (isRetained && !('ownMs' in read && (read.ownMs ?? 0) > (state.last?.atMs ?? 0))) return undefined;
    if ('problem' in read) return this.junk(arrival, read.problem);
    const { value, ownMs } = read;
    if (isRedelivered && packet !== undefined && this.packets.get(packet) === value) return undefined;
    const lastMs = state.last?.atMs;
    if (ownMs !== undefined && ownMs === lastMs && value === state.last?.value) return undefined;
    const line: LiveLine = { atMs: ownMs ?? arrival.atMs, source: this.index, value, packet };
    if (arrival.isQueued && ownMs === undefined) line.note = QUEUED;
    if (source.kind === 'energy' && lastMs !== undefined) {
      if (ownMs !== undefined && ownMs <= lastMs) return this.junk(arrival, OUT_OF_ORDER);
      // Each energy has time of its own, since of two for one instant only one would count.
      Object.assign(line, { sinceMs: lastMs, atMs: Math.max(line.atMs, lastMs + 1) });
    }
    this.remember(line);
    state.problem = undefined;
    return line;
  }

  /** Notes a line that is kept, or that an earlier process kept. */
  remember({ atMs, value, packet }: LiveLine): void {
    if (value === undefined) return;
    if (atMs >= (this.state.last?.atMs ?? 0)) this.state.last = { atMs, value };
    if (packet === undefined) return;
    // A number that does not rise shows a new session, or a broker that uses numbers again, unless they have run out.
    if (packet <= this.lastPacket && this.lastPacket - packet < HALF_OF_PACKET_NUMBERS) this.packets.clear();
    this.lastPacket = packet;
    this.packets.delete(packet);
    this.packets.set(packet, value);
    if (this.packets.size > PACKETS_REMEMBERED) this.packets.delete(this.packets.keys().next().value as number);
  }

  /** A line that counts the junk that was not kept. */
  closingLine(atMs: number): LiveLine | undefined {
    const dropped = this.junkCount - MOST_JUNK_KEPT;
    const note = `${counted(dropped, 'more message')} gave no reading, and only this count is kept.`;
    return dropped > 0 ? { atMs, source: this.index, note } : undefined;
  }

  private junk({ atMs, text }: Arrival, reason: string): LiveLine | undefined {
    const note = reason === UNAVAILABLE ? reason : withoutSecrets(reason).slice(0, 2 * JUNK_CHARACTERS);
    const isRepeated = this.state.problem === note;
    this.state.problem = note;
    // A sleeping inverter may say so all night, and an address gives the same answer as often as it is asked.
    if (isRepeated && (note === UNAVAILABLE || this.source.http)) return undefined;
    if (note !== UNAVAILABLE && ++this.junkCount > MOST_JUNK_KEPT) return undefined;
    const payload = withoutSecrets(text.slice(0, 50 * JUNK_CHARACTERS)).slice(0, JUNK_CHARACTERS);
    return { atMs, source: this.index, note, payload };
  }
}
