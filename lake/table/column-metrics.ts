import type { ColumnMetrics } from '../format/manifest.js';
import type { Field } from '../format/metadata.js';
import { encodeBound, parseValue } from '../format/values.js';

const MAX_BOUND_CHARACTERS = 100;

/** A manifest's metrics from the statistics that DuckDB gives for a column that it has written. */
export function metricsOf(field: Field, rowCount: number, facts: Record<string, string | undefined>): ColumnMetrics {
  const metrics: ColumnMetrics = { values: rowCount };
  if (facts.null_count !== undefined) metrics.nulls = Number(facts.null_count);
  if (facts.has_nan === 'false') metrics.nans = 0;
  if (metrics.nulls === rowCount) return metrics;
  for (const [end, text] of [['lower', facts.min] as const, ['upper', facts.max] as const]) {
    const value = text === undefined || text.length > MAX_BOUND_CHARACTERS ? undefined : parseValue(field.type, text);
    if (value === undefined) continue;
    // DuckDB holds the two zeros equal, while Iceberg puts -0 first.
    const bound = value === 0 && end === 'lower' ? -0 : value === 0 ? 0 : value;
    metrics[end] = encodeBound(field.type, bound).toString('hex');
  }
  return metrics;
}
