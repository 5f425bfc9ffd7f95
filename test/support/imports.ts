import { join } from 'node:path';
import { afterAll } from 'vitest';
import { homeTask } from '../../activities/scope.js';
import { dateOfEpochDay } from '../../common/dates.js';
import { findFiles } from '../../ingest/imports/find.js';
import { prepareFiles, previewFiles } from '../../ingest/imports/prepare.js';
import { openLake } from '../../lake/open.js';
import { homeConfig } from '../../schemas/config/home.js';
import { changeOfFlags } from '../../schemas/imports/corrections.js';
import { Originals } from '../../sources/imports/originals.js';
import { mappingOfFlags } from '../../sources/imports/saved-mapping.js';
import { importDag } from '../../workflows/import-dag.js';
import { warehouseDag } from '../../workflows/warehouse-dag.js';
import { temporaryFolder, writeFile } from './folders.js';

const CONTEXT = { signal: new AbortController().signal, report() {} };

export const lines = (...rows: unknown[]) => `${rows.flat().join('\n')}\n`;

/** A row for each hour of these days. Each day rises to 600 at noon, and adds up to 3,600. */
export function hourlyExport(heading: string, dates: string[]) {
  const row = (date: string, hour: number) =>
    `${date} ${String(hour).padStart(2, '0')}:00,${100 * Math.max(0, 6 - Math.abs(hour - 12))}`;
  return lines(`Time,${heading}`, ...dates.map((date) => Array.from({ length: 24 }, (_, hour) => row(date, hour))));
}

/** Writes files outside any project, and returns their paths. */
export function exported(files: Record<string, string | Uint8Array>, folder = temporaryFolder()) {
  return Object.entries(files).map(([name, content]) => writeFile(folder, name, content));
}

/** As `sunlake import` would, once for each `[paths, flags]`, but with one run of the DAGs for them all. */
export async function importInto(project, imports: [paths: string[], flags?: object][], extra = {}) {
  const { request, failures } = await homeTask(project.dependencies, async (scope) => {
    const content = { add: [], repeat: [], remove: extra.remove ?? [], corrections: changeOfFlags(extra) };
    const failures = [];
    for (const [paths, flags = {}] of imports) {
      const options = { mapping: await mappingOfFlags(flags), isDryRun: false, needsMapping: false };
      const prepared = await prepareFiles(scope, (await findFiles(scope.lake, paths, [])).files, options);
      content.add.push(...prepared.files);
      content.repeat.push(...prepared.repeated);
      failures.push(...prepared.failures);
    }
    return { failures, request: await new Originals(scope.lake.storage, scope.dataLocation).writeRequest(content) };
  })({}, CONTEXT);
  let dates = [];
  const runTask = async (name, _summary, input) => {
    const summary = await project.task(name, input);
    if (name === 'signalDatasetCompleted') dates = summary.dates;
    return summary;
  };
  const result = await importDag(runTask, { request, tables: extra.tables });
  const built = dates.length > 0 && !extra.rawOnly && (await warehouseDag(runTask, { dates, onlyPending: true }));
  return { ...result, failures: [...failures, ...result.failures], dates, built };
}

let emptyLake: ReturnType<typeof openLake> | undefined;
afterAll(async () => (await emptyLake)?.close());

/** As `sunlake import --dry-run` would. `kwh` is by flow, or by `flow@device`. Throws what refuses a file. */
export async function preview(files: string | Uint8Array | Record<string, string | Uint8Array>, flags = {}) {
  emptyLake ??= openLake({ projectFolder: temporaryFolder(), env: {}, duck: { threads: 1 } });
  const lake = await emptyLake;
  const paths = exported(typeof files === 'string' || files instanceof Uint8Array ? { 'export.csv': files } : files);
  const mapping = await mappingOfFlags(flags);
  const home = homeConfig.parse({ id: 1, timezone: mapping.timezone });
  return lake.duck.session(async (session) => {
    const scope = { lake, session, home, dataLocation: join(lake.location, 'data'), report() {} };
    const prepared = await prepareFiles(scope, paths, { mapping, isDryRun: true, needsMapping: true });
    if (prepared.failures.length > 0) throw new Error(prepared.failures[0]);
    const spans = new Map();
    const collect = async (_session, piece, days) => {
      for (const day of days) spans.set(day, []);
      for (const series of piece.all().filter(({ isSilence }) => !isSilence)) {
        series.forEach(([, startMs, endMs, measuredMs, wh]) => {
          spans.get(series.day).push({
            utc: new Date(startMs).toISOString().slice(0, 16).replace('T', ' '),
            date: dateOfEpochDay(series.day),
            minutes: (endMs - startMs) / 60_000,
            wh: Math.round(wh * 1e6) / 1e6,
            span_s: measuredMs > endMs - startMs ? Math.ceil(measuredMs / 1000) : null,
            flow: series.flow,
          });
        });
      }
      return [];
    };
    const { summary, failures } = await previewFiles(scope, prepared.files, changeOfFlags(flags), collect);
    if (failures.length > 0) throw new Error(failures[0]);
    const kwh = {};
    for (const { flow, device, energy_kwh } of summary.totals) {
      const key = device ? `${flow}@${device}` : flow;
      kwh[key] = Math.round((energy_kwh + (kwh[key] ?? 0)) * 1000) / 1000;
    }
    const rows = [...spans.values()].flat().sort((a, b) => a.flow.localeCompare(b.flow) || a.utc.localeCompare(b.utc));
    return { ...summary, kwh, rows, mapping: prepared.mapping, warnings: [...prepared.warnings, ...summary.warnings] };
  });
}
