import type { ColumnValues, RowBatch, Runs } from '../../../lake/parquet/row-group.js';
import type { Labels } from '../../../sources/scanner/rows.js';

/**
 * Sorts rows whose devices take turns into a batch for each device, with its labels as columns. There its ratings are
 * constant, its stamps evenly spaced and its status a few runs.
 */
export function batchesByDevice(columns: Record<string, ColumnValues>, labels: Labels[], device: string): RowBatch[] {
  const rowsByDevice = new Map<unknown, number[]>();
  // Rows share their labels' objects, which are quicker to look up than names.
  const rowsByLabels = new Map<Labels, number[]>();
  for (const shared of new Set(labels)) {
    if (!rowsByDevice.has(shared[device])) rowsByDevice.set(shared[device], []);
    rowsByLabels.set(shared, rowsByDevice.get(shared[device]) as number[]);
  }
  for (let row = 0; row < labels.length; row++) rowsByLabels.get(labels[row] as Labels)?.push(row);
  return [...rowsByDevice.values()].map((rows) => {
    const picked = Object.entries(columns).map(([name, values]) => [name, pick(values, rows)]);
    return { rowCount: rows.length, columns: { ...Object.fromEntries(picked), ...labelColumns(labels, rows) } };
  });
}

function pick(values: ColumnValues, rows: number[]): ColumnValues {
  if (typeof values !== 'object') return values;
  if (!(values instanceof Float64Array)) return pickFromRuns(values, rows);
  const picked = new Float64Array(rows.length);
  for (let at = 0; at < rows.length; at++) picked[at] = values[rows[at] as number] as number;
  return picked;
}

function pickFromRuns({ values, lengths }: Runs, rows: number[]): Runs {
  const picked: Runs = { values: [], lengths: [] };
  for (let run = 0, end = 0, at = 0; at < rows.length; run++) {
    const first = at;
    end += lengths[run] as number;
    while (at < rows.length && (rows[at] as number) < end) at++;
    if (at === first) continue;
    picked.values.push(values[run] as number | string);
    picked.lengths.push(at - first);
  }
  return picked;
}

function labelColumns(labels: Labels[], rows: number[]): Record<string, Runs> {
  const starts: number[] = [];
  for (let at = 0; at < rows.length; at++) {
    if (at === 0 || labels[rows[at] as number] !== labels[rows[at - 1] as number]) starts.push(at);
  }
  const lengths = starts.map((start, run) => (starts[run + 1] ?? rows.length) - start);
  const runs = starts.map((start) => labels[rows[start] as number] as Labels);
  const names = Object.keys(runs[0] ?? {});
  return Object.fromEntries(names.map((name) => [name, { values: runs.map((run) => run[name] ?? ''), lengths }]));
}
