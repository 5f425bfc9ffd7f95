import { MS_PER_HOUR } from '../../../common/dates.js';
import type { Session } from '../../../lake/duck.js';
import type { Shift } from '../../../schemas/imports/corrections.js';
import { countLines, PART_SIZE, type Part, type PartedFile } from '../../../sources/imports/parts.js';
import { splitByProvenance } from '../../../sources/imports/provenance.js';
import { type Bytes, linesFrom } from '../../../sources/imports/sample.js';
import type { DateOrder } from '../../../sources/time/stamps.js';
import { offsetMsAt } from '../../../sources/time/zone.js';
import type { HomeScope } from '../../scope.js';
import { refuseIfUnreadable, type Staged, type StagedFile, type StagedRows, StagingArea } from './stage.js';

/** The two passes through an hour that the clocks repeat are told apart by the rows around them. */
const CLOCK_CHANGE_MARGIN_MS = 3 * MS_PER_HOUR;

interface LargeFile {
  id: number;
  name: string;
  bytes: Bytes;
  parted: PartedFile;
  shifts: Shift[] | undefined;
}

/** Undefined if a part turns out not to be laid out as the sample is. Throws what refuses the file. */
export async function stageParts<Kept>(
  scope: HomeScope,
  large: LargeFile,
  keep: (session: Session, rows: StagedRows) => Promise<Kept>,
): Promise<{ file: StagedFile; kept: Kept[] } | undefined> {
  const { bytes, parted } = large;
  const order = await dateOrderOf(scope, large);
  const zone = parted.sample.mapping.timezone ?? scope.home.timezone;
  const files: StagedFile[] = [];
  // Where a part starts is known once the one before has been read, so that one is kept while the next is read.
  const keeping: Promise<Kept[]>[] = [];
  const read = (part: Part, isLast: boolean): Promise<boolean> =>
    new Promise((resolve, reject) => {
      const kept = withStaged(scope, large, { ...part, order }, async (session, { files: [file], ...rows }) => {
        const isDone = isLast || !endsNearClockChange(file as StagedFile, zone);
        if (isDone) files.push(file as StagedFile);
        resolve(isDone);
        return isDone ? [await keep(session, rows)] : [];
      });
      keeping.push(kept);
      kept.catch(reject);
    });
  let [offset, line, size] = [parted.head.length, 1 + countLines(parted.head), PART_SIZE.bytes];
  try {
    while (offset < bytes.length) {
      const lines = await linesFrom(bytes, offset, size);
      const part = await parted.partOf(lines, line);
      if (!part) return undefined;
      await keeping.at(-2);
      if (await read(part, offset + lines.length >= bytes.length))
        [offset, line, size] = [offset + lines.length, line + countLines(lines), PART_SIZE.bytes];
      else size += PART_SIZE.bytes;
      scope.report(`${Math.floor((100 * offset) / bytes.length)}% of ${large.name}`);
    }
  } finally {
    await Promise.allSettled(keeping);
  }
  const kept = (await Promise.all(keeping)).flat();
  const file = files.reduce(joined);
  refuseIfUnreadable(file);
  return { file, kept };
}

function withStaged<T>(
  { lake, home, session: { signal } }: HomeScope,
  { id, name, shifts }: LargeFile,
  { plan, ...place }: Part & { order?: DateOrder | undefined },
  work: (session: Session, staged: Staged) => Promise<T>,
): Promise<T> {
  return lake.duck.serialSession(async (session) => {
    const area = await StagingArea.open(session, home, place);
    area.add(id, name, plan, shifts);
    const staged = await area.finish(() => {});
    if (staged.failures[0]) throw staged.failures[0].error;
    return work(session, staged);
  }, signal);
}

async function dateOrderOf(scope: HomeScope, large: LargeFile): Promise<DateOrder | undefined> {
  const { clock, table } = large.parted.sample;
  if (table.rows.every((row) => /^\d{4}/.test(clock.stampOf(row)))) return undefined;
  const plan = splitByProvenance((await large.parted.thinned(large.bytes)) ?? large.parted.sample);
  return withStaged(scope, large, { plan, lineShift: 0 }, async (_, { files }) => files[0]?.order);
}

function endsNearClockChange({ endsAt }: StagedFile, zone: string): boolean {
  const offsetAt = (side: number): number => offsetMsAt(zone, Number(endsAt) + side * CLOCK_CHANGE_MARGIN_MS);
  return offsetAt(-1) > offsetAt(1);
}

function joined(a: StagedFile, b: StagedFile): StagedFile {
  const stamps = [a.firstAt, a.lastAt, b.firstAt, b.lastAt].filter((at) => at !== null).sort((x, y) => +x - +y);
  return {
    ...(a.badCount > 0 ? a : b),
    firstAt: stamps[0] ?? null,
    lastAt: stamps.at(-1) ?? null,
    cellCount: a.cellCount + b.cellCount,
    badCount: a.badCount + b.badCount,
  };
}
