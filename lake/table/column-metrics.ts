import { sumOf } from '../../common/collections.js';
import type { ColumnMetrics } from '../format/manifest.js';
import type { Field } from '../format/metadata.js';
import { compareValues, encodeBound, parseValue, type Value } from '../format/values.js';
import type { RowGroup } from '../parquet/row-group.js';

const MAX_BOUND_CHARACTERS = 100;

/** A manifest's metrics from the statistics that DuckDB gives for a column that it has written. */
export function metricsOf(field: Field, rowCount: number, facts: Record<string, string | undefined>): ColumnMetrics {
  const metrics: ColumnMetrics = { values: rowCount };
  if (facts.null_count !== undefined) metrics.nulls = Number(facts.null_count);
  if (facts.has_nan === 'false') metrics.nans = 0;
  if (metrics.nulls === rowCount) return metrics;
  const parse = (text: string | undefined): Value | undefined =>
    text === undefined || text.length > MAX_BOUND_CHARACTERS ? undefined : parseValue(field.type, text);
  return { ...metrics, ...boundsOf(field, parse(facts.min), parse(facts.max)) };
}

/** A column that the row groups lack is NULL throughout. */
export function metricsOfRowGroups(field: Field, groups: readonly RowGroup[]): ColumnMetrics {
  const values = sumOf(groups, (group) => group.rowCount);
  const chunks = groups.flatMap(({ columns }) => columns.filter(({ name }) => name === field.name));
  if (chunks.length === 0) return { values, nulls: values };
  const ends = chunks.flatMap(({ min, max }) => [min, max]).sort(compareValues);
  const [lower, upper] = [ends[0], ends.at(-1)].map((end) =>
    `${end}`.length > MAX_BOUND_CHARACTERS ? undefined : end,
  );
  const canBeNan = field.type === 'float' || field.type === 'double';
  return {
    values,
    nulls: sumOf(chunks, ({ nullCount }) => nullCount),
    ...(canBeNan && { nans: 0 }),
    ...boundsOf(field, lower, upper),
  };
}

function boundsOf(field: Field, lower: Value | undefined, upper: Value | undefined): ColumnMetrics {
  const bounds: ColumnMetrics = {};
  for (const [end, value] of [['lower', lower] as const, ['upper', upper] as const]) {
    if (value === undefined) continue;
    // The writers hold the two zeros equal, while Iceberg puts -0 first.
    const bound = value === 0 && end === 'lower' ? -0 : value === 0 ? 0 : value;
    bounds[end] = encodeBound(field.type, bound).toString('hex');
  }
  return bounds;
}
