import { groupBy, sumOf } from '../../../common/collections.js';
import { sql } from '../../../lake/sql.js';
import type { PlainText, Scan, Scanner } from '../../../sources/readings.js';
import { PADDING_BYTES } from '../../../sources/scanner/cursor.js';
import { type PlainForm, scanLines } from '../../../sources/scanner/scan.js';
import { offsetMsAt } from '../../../sources/time/zone.js';
import type { LoadJob } from '../job.js';
import { fixedStepUs } from '../sampling-step.js';
import type { BlockRequest, ScannedStretch } from './block.js';
import { BLOCK_BYTES, ScanningThreads } from './threads.js';

/** A chunk as row groups of its raw table. */
export interface ScannedChunk extends Scan {
  stepUs: number;
  /** In the file's order. */
  stretches: ScannedStretch[];
}

let sharedThreads: ScanningThreads | undefined;

/** `knownStepUs` gives the file's step once a chunk has settled it. */
export function scannerOf(job: LoadJob, fileId: number, knownStepUs: () => number | undefined): Scanner<ScannedChunk> {
  const { plain, table, deviceColumn } = job.shape;
  const constants = { ...plain.constants, home_id: job.home.id, source: job.kind.source, file_id: fileId };
  const columns = table.columns.map(({ name, type }) => ({ name, type }));
  return async (text, form): Promise<ScannedChunk | undefined> => {
    const settledUs = knownStepUs() ?? fixedStepUs(job);
    const sample = sampleSteps(text.start, form);
    const stepUs = sample && (settledUs ?? commonest(sample));
    if (!stepUs) return undefined;
    const stretches = await scanBlocks(job, text, {
      form,
      shape: { ...plain, constants },
      columns,
      deviceColumn,
      stepUs,
    });
    if (!stretches?.length) return undefined;
    const rowCount = sumOf(stretches, (stretch) => stretch.rowCount);
    // A step that most readings follow is the commonest. Short of that proof, the tolerant reader finds it.
    const isStepProven = areInOrder(stretches) && 2 * sumOf(stretches, ({ rowsAtStep }) => rowsAtStep) >= rowCount;
    if (!(settledUs || isStepProven) || !(await isZoneAgreed(job, stretches))) return undefined;
    return { ...spanOf(stretches), rowCount, stepUs, stretches };
  };
}

export function spanOf(stretches: ScannedStretch[]): { firstUs: number; lastUs: number } {
  return {
    firstUs: stretches.reduce((first, { firstUs }) => Math.min(first, firstUs), Number.POSITIVE_INFINITY),
    lastUs: stretches.reduce((last, { lastUs }) => Math.max(last, lastUs), Number.NEGATIVE_INFINITY),
  };
}

export function areInOrder(stretches: ScannedStretch[]): boolean {
  return stretches.every(
    ({ isInOrder, firstUs }, index) => isInOrder && firstUs > (stretches[index - 1]?.lastUs ?? -1),
  );
}

/** The steps between the first lines. Undefined if those are not plain, which saves reading the others. */
function sampleSteps(start: Buffer, form: PlainForm): number[] | undefined {
  const days = scanLines(Buffer.concat([start], start.length + PADDING_BYTES), start.length, form);
  const instantsUs = days?.flatMap((day) => [...day.instantsUs]);
  return instantsUs?.slice(1).map((us, index) => us - (instantsUs[index] as number));
}

function commonest(stepsUs: number[]): number | undefined {
  const forward = stepsUs.filter((stepUs) => stepUs > 0);
  return [...groupBy(forward, (stepUs) => stepUs).values()].sort((a, b) => b.length - a.length)[0]?.[0];
}

async function scanBlocks(job: LoadJob, text: PlainText, request: BlockRequest): Promise<ScannedStretch[] | undefined> {
  sharedThreads ??= new ScanningThreads(job.scanningThreads ?? 1);
  const results: Promise<ScannedStretch[] | undefined>[] = [];
  let isPlain = true;
  while (isPlain && (await text.hasMore())) {
    job.session.signal?.throwIfAborted();
    const { result } = await sharedThreads.start(request, (buffer) => text.copyTo(buffer, BLOCK_BYTES));
    results.push(result);
    result.then((stretches) => (isPlain &&= stretches !== undefined)).catch(() => (isPlain = false));
  }
  const blocks = await Promise.all(results);
  return blocks.every((stretches) => stretches !== undefined) ? blocks.flat() : undefined;
}

/**
 * The scanner finds local days by Node's tables of zones, and the facts find them by DuckDB's. Where a country has
 * changed its rules and only one of them knows, the tolerant reader is needed, which asks DuckDB.
 */
async function isZoneAgreed({ lake, home: { timezone } }: LoadJob, stretches: ScannedStretch[]): Promise<boolean> {
  if (timezone === 'UTC') return true;
  const instantsMs = stretches.flatMap(({ firstUs, lastUs }) => [firstUs, lastUs].map((us) => Math.floor(us / 1000)));
  const clocksMs = instantsMs.map((ms) => ms + offsetMsAt(timezone, ms));
  // The job's own session may be busy with the chunk before.
  const { isAgreed } = await lake.duck.session((session) =>
    session.row<{ isAgreed: boolean }>(sql`
      SELECT bool_and(epoch_ms(timezone(${timezone}, make_timestamptz(instant_ms * 1000))) = clock_ms) AS "isAgreed"
      FROM (SELECT unnest([${instantsMs}]::BIGINT[]) AS instant_ms, unnest([${clocksMs}]::BIGINT[]) AS clock_ms)`),
  );
  return isAgreed;
}
