// A file of live readings: CSV below a head that says what each source measures, so it is read with no config.
import { z } from 'zod';
import { InputError } from '../../common/errors.js';
import { csvLine, printable } from '../../common/text.js';
import { jsonIn } from '../../lake/http.js';
import { ROLES, STATE_OF_CHARGE } from '../../schemas/flows.js';
import { KINDS, UNITS } from '../../schemas/imports/mapping.js';
import type { LiveSource } from '../../schemas/live/sources.js';

export const LIVE_FORMAT = 'Sunlake live readings';
/** The note of a message that the broker held back, so that it did not arrive when it was sent. */
export const QUEUED = 'queued';

const TITLE = `# ${LIVE_FORMAT}\n`;
const HEADINGS = 'time,source,value,since,packet,note,payload';
const LINE = /^([^,]+),(\d+),([^,]*),([^,]*),(\d*),("(?:[^"]|"")*"|[^,]*),/;

const described = z.object({
  name: z.string(),
  role: z.enum([...ROLES, STATE_OF_CHARGE]),
  kind: z.enum([...KINDS, 'level']),
  unit: z.enum([...UNITS, '%']),
  device: z.string(),
  every_seconds: z.number().positive().optional(),
  max_power: z.number().positive().optional(),
});
export type DescribedSource = z.infer<typeof described>;

export interface LiveLine {
  /** The message's own time, or else when it arrived. */
  atMs: number;
  /** Its place among the file's sources, from 0. */
  source: number;
  value?: number | undefined;
  /** For the kind `energy`: the time of the reading before, which may be in another file. */
  sinceMs?: number | undefined;
  /** MQTT's number for a message that had to be acknowledged. */
  packet?: number | undefined;
  /** `QUEUED`, or why the line has no value. */
  note?: string | undefined;
  /** The start of a payload that gave no value. */
  payload?: string | undefined;
}

export type NumberedLine = LiveLine & { line: number };

export function headOf(sources: readonly LiveSource[]): string {
  const lines = sources.map((source, index) => `# ${index + 1} ${JSON.stringify(described.parse(source))}\n`);
  return `${TITLE}${lines.join('')}${HEADINGS}\n`;
}

export function textOfLine({ atMs, source, value, sinceMs, packet, note, payload }: LiveLine): string {
  const since = sinceMs === undefined ? undefined : new Date(sinceMs);
  return csvLine([new Date(atMs), source + 1, value, since, packet, printable(note ?? ''), printable(payload ?? '')]);
}

/** Also after an editor has put a byte-order mark before it. */
export function isLiveFile(bytes: Buffer): boolean {
  return bytes
    .toString('utf8', 0, TITLE.length + 3)
    .replace(/^\ufeff/, '')
    .startsWith(TITLE.trimEnd());
}

/** A last line with no end is left out: it is being written, or was cut short before it was acknowledged. */
export function parseLiveFile(bytes: Buffer, name: string): { sources: DescribedSource[]; lines: NumberedLine[] } {
  const texts = bytes.toString().split(/\r?\n/).slice(0, -1);
  const headingsAt = isLiveFile(bytes) ? texts.indexOf(HEADINGS) : -1;
  if (headingsAt < 2)
    throw new InputError(
      `${name} lacks its title, its sources or the line "${HEADINGS}". Restore them, and save it as plain UTF-8.`,
    );
  const sources = texts.slice(1, headingsAt).map((text, index) => {
    const parsed = described.safeParse(jsonIn(text.replace(`# ${index + 1} `, '')));
    if (parsed.success) return parsed.data;
    throw new InputError(`${name}, line ${index + 2}: expected the name, role, kind, unit and device of a source.`);
  });
  const lines: NumberedLine[] = [];
  for (let index = headingsAt + 1; index < texts.length; index++) {
    const text = texts[index] as string;
    const damaged = { atMs: lines.at(-1)?.atMs ?? Number.NaN, source: 0, note: 'The line is damaged.' };
    if (text) lines.push({ line: index + 1, ...(lineIn(text, sources.length) ?? damaged) });
  }
  return { sources, lines };
}

function lineIn(text: string, sourceCount: number): LiveLine | undefined {
  const [, time = '', source, value, since, packet, note] = LINE.exec(text) ?? [];
  const line = {
    atMs: instantMs(time),
    source: Number(source) - 1,
    value: value ? Number(value) : undefined,
    sinceMs: since ? instantMs(since) : undefined,
    packet: packet ? Number(packet) : undefined,
    note: note?.replace(/^"(.*)"$/, '$1').replaceAll('""', '"') || undefined,
  };
  const isWhole = Number.isFinite(line.atMs + (line.value ?? 0) + (line.sinceMs ?? 0)) && (value || note);
  return isWhole && line.source >= 0 && line.source < sourceCount ? line : undefined;
}

/** Without its zone, `Date.parse` would read a time on the machine's clock. */
function instantMs(text: string): number {
  return text.endsWith('Z') ? Date.parse(text) : Number.NaN;
}
