// A large text file whose lines each stand alone is decided from a sample and read in parts, each below its header.
import { InputError } from '../../common/errors.js';
import { isLiveFile } from '../live/file.js';
import { Ambiguity } from '../text/ambiguity.js';
import { LINE_FEED, wideEncodingOf } from '../text/encoding.js';
import { isGzip } from '../text/gzip.js';
import { isCounter } from './evidence/trace.js';
import { ImportQuestion } from './mapping/question.js';
import type { Plan } from './plan.js';
import { PRESETS } from './presets/index.js';
import { splitByProvenance } from './provenance.js';
import { type Bytes, blocksOf, sampleOf } from './sample.js';

export const PART_SIZE = { bytes: 2 * 1024 * 1024, largestWholeFileBytes: 4 * 1024 * 1024 };

const PLAIN_STAMP =
  '(?:\\d{4}-\\d\\d-\\d\\d[ T]\\d\\d:\\d\\d(?::\\d\\d(?:\\.\\d{1,9})?)?(?:Z|[-+]\\d\\d:\\d\\d)?|1\\d{9})';
const PLAIN_CELL = '(?:-?\\d{1,20}(?:\\.\\d{1,20})?)?';
const BYTES_PER_THINNED_LINE = 32 * 1024;

/** Plans some bytes as if they were the file. */
export type Planner = (bytes: Buffer) => Promise<Plan | undefined>;

export interface Part {
  plan: Plan;
  /** What to add to a line's number in the plan to get that in the file. */
  lineShift: number;
}

/** Whether a file is large, and can be cut at any line feed. Archives and workbooks have NUL bytes early on. */
export async function isLargeText(bytes: Bytes): Promise<boolean> {
  if (bytes.length <= PART_SIZE.largestWholeFileBytes) return false;
  const start = await bytes.read(0, 4096);
  // What a live reading stands for depends on the lines around it.
  if (isLiveFile(start)) return false;
  const isDocument = /^\W*?[{<]|^\s*\[\s*[[{]/.test(start.toString('utf8', 0, 16));
  return !isGzip(start) && !wideEncodingOf(start) && !start.includes(0) && start.includes(LINE_FEED) && !isDocument;
}

export function countLines(lines: Buffer): number {
  let count = 0;
  for (let at = lines.indexOf(LINE_FEED); at >= 0; at = lines.indexOf(LINE_FEED, at + 1)) count++;
  return count;
}

export class PartedFile {
  /** The lines above the data. */
  readonly head: Buffer;
  /** A line of each channel that has rows of its own, so that every part has all the channels in the same order. */
  private readonly seeds: Buffer;
  private readonly channels: string;

  private constructor(
    readonly sample: Plan,
    sampleLines: string[],
    private readonly planner: Planner,
  ) {
    const { table, channels } = splitByProvenance(sample);
    const textOf = (lines: string[]): Buffer => Buffer.from(lines.map((line) => `${line}\n`).join(''), 'latin1');
    const firstLines = new Set(channels.flatMap(({ rows }) => rows[0]?.line ?? []));
    const isWide = channels.every(({ rows }) => rows.length === table.rows.length);
    this.head = textOf(sampleLines.slice(0, table.above.at(-1)?.line ?? 0));
    this.seeds = textOf(isWide ? [] : sampleLines.filter((_, index) => firstLines.has(index + 1)));
    this.channels = channelsText(sample);
  }

  /** Undefined for a file that has to be read whole. A question that the sample raises is thrown. */
  static async open(bytes: Bytes, planner: Planner): Promise<PartedFile | undefined> {
    if (!(await isLargeText(bytes))) return undefined;
    const sample = await sampleOf(bytes);
    const plan = await planner(sample).catch((error) => {
      // Any other message may name a line, which is not the file's.
      if (!(error instanceof InputError) || error instanceof ImportQuestion || error instanceof Ambiguity) throw error;
    });
    const lines = sample.toString('latin1').split('\n');
    return plan && hasLinesThatStandAlone(plan, lines) ? new PartedFile(plan, lines, planner) : undefined;
  }

  /** Undefined if these lines are not laid out as the sample is. `firstLine` is their place in the file. */
  async partOf(lines: Buffer, firstLine: number): Promise<Part | undefined> {
    const plainLog = this.seeds.length === 0 ? plainLogOf(this.sample, lines) : undefined;
    if (plainLog)
      return { plan: { ...this.sample, table: { ...this.sample.table, plainLog } }, lineShift: firstLine - 1 };
    const plan = await this.planner(Buffer.concat([this.head, this.seeds, lines])).catch((error) => {
      if (!(error instanceof InputError)) throw error;
    });
    if (!plan || channelsText(plan) !== this.channels) return undefined;
    const added = countLines(this.head) + countLines(this.seeds);
    const split = splitByProvenance(plan);
    const channels = split.channels.map((one) => ({ ...one, rows: one.rows.filter(({ line }) => line > added) }));
    return { plan: { ...split, channels }, lineShift: firstLine - 1 - added };
  }

  /** Lines from all over the file, which show the order of its dates if any do. */
  async thinned(bytes: Bytes): Promise<Plan | undefined> {
    const lines = [this.head, this.seeds];
    for await (const [, block] of blocksOf(bytes, BYTES_PER_THINNED_LINE))
      lines.push(Buffer.from(block.subarray(block.lastIndexOf(LINE_FEED, -2) + 1)));
    return this.planner(Buffer.concat(lines));
  }
}

function channelsText(plan: Plan): string {
  const { table, clock, channels, decimal } = splitByProvenance(plan);
  const times = [clock.columns, clock.isDates, !clock.endStampOf, !clock.elapsedMinutesOf];
  return JSON.stringify([table.headings, times, decimal, channels.map(({ channel, columns }) => [channel, columns])]);
}

/** Each row is one line as it was written, and takes nothing from the lines before it but the header. */
function hasLinesThatStandAlone({ format, table, clock }: Plan, lines: string[]): boolean {
  const preset = PRESETS.find(({ name }) => name === format);
  if (preset?.layOut) return preset.telemetry !== undefined;
  const isAsWritten = table.rows.every(
    ({ line, cells, lines: joined }, index) =>
      !joined &&
      line > (table.rows[index - 1]?.line ?? 0) &&
      lines[line - 1]?.includes(cells[clock.columns[0] ?? 0] ?? ''),
  );
  return isAsWritten && !clock.elapsedMinutesOf;
}

/** Undefined unless every line is a stamp and plain numbers between commas. */
function plainLogOf(plan: Plan, lines: Buffer): Plan['table']['plainLog'] {
  const { table, clock, channels, decimal, telemetry } = plan;
  const isPlain = table.delimiter === ',' && decimal === '.' && clock.columns.join() === '0' && !clock.endStampOf;
  if (!isPlain || telemetry || splitByProvenance(plan) !== plan || lines.at(-1) !== LINE_FEED) return undefined;
  const width = table.headings.length;
  const text = lines.toString('latin1').replaceAll('\r\n', '\n').slice(0, -1);
  if (new RegExp(`(?:^|\\n)(?!${PLAIN_STAMP}(?:,${PLAIN_CELL}){${width - 1}}(?:\\n|$))`).test(text)) return undefined;
  const sums = channels.map(({ channel, columns }) => ({ cells: columns, isCounter: isCounter(channel.kind) }));
  return { shape: { width, channels: sums, telemetry: [] }, text, lineCount: countLines(lines) };
}
