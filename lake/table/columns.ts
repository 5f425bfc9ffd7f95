// Iceberg's columns, values and partitions in DuckDB's SQL.
import { InputError } from '../../common/errors.js';
import type { Field } from '../format/metadata.js';
import type { BoundField } from '../format/partitions.js';
import type { Condition, Range } from '../format/pruning.js';
import { scalarOf, type Value } from '../format/values.js';
import { identifier, joinSql, type RawSql, raw, sql } from '../sql.js';

const DUCK_TYPES: Record<string, string> = {
  boolean: 'BOOLEAN',
  int: 'INTEGER',
  long: 'BIGINT',
  float: 'FLOAT',
  double: 'DOUBLE',
  date: 'DATE',
  time: 'TIME',
  timestamp: 'TIMESTAMP',
  timestamptz: 'TIMESTAMP WITH TIME ZONE',
  string: 'VARCHAR',
  uuid: 'UUID',
  binary: 'BLOB',
};

export function duckType({ name, type }: Pick<Field, 'name' | 'type'>): RawSql {
  const known = typeof type === 'string' && (/^decimal\(\d+, ?\d+\)$/.test(type) ? type : DUCK_TYPES[type]);
  if (!known) throw new InputError(`Column ${name} has a type that Sunlake cannot read: ${JSON.stringify(type)}.`);
  return raw(known);
}

export function columnList(names: readonly string[]): RawSql {
  return sql`${names.map(identifier)}`;
}

export function typedValue(field: Field, value: Value | null): RawSql {
  return sql`CAST(${value === null ? null : scalarOf(field.type, value)} AS ${duckType(field)})`;
}

export function whereAll(conditions: readonly Condition[]): RawSql {
  return conditions.length === 0 ? raw('') : sql` WHERE ${allOf(conditions)}`;
}

export function allOf(conditions: readonly Condition[]): RawSql {
  return joinSql([sql`true`, ...conditions.map(predicate)], ' AND ');
}

function predicate({ field, ranges }: Condition): RawSql {
  const column = identifier(field.name);
  const isPoint = (range: Range): boolean => range.min === range.max && !range.isMaxExcluded;
  if (ranges.every(isPoint)) return sql`${column} IN (${ranges.map(({ min }) => typedValue(field, min ?? null))})`;
  const alternatives = ranges.map(({ min, max, isMaxExcluded }) => {
    const above = min === undefined ? true : sql`${column} >= ${typedValue(field, min)}`;
    const below =
      max === undefined ? true : sql`${column} ${raw(isMaxExcluded ? '<' : '<=')} ${typedValue(field, max)}`;
    return sql`${above} AND ${below}`;
  });
  return sql`(${joinSql(alternatives, ' OR ')})`;
}

/** A row's partition, as a list of texts that is equal to `keyOf` of its tuple when written as JSON. */
export function partitionKey(fields: readonly BoundField[]): RawSql {
  return fields.length === 0
    ? sql`[]::VARCHAR[]`
    : sql`[${fields.map((field) => sql`(${transformed(field)})::VARCHAR`)}]`;
}

/**
 * The values from which `partitionKey` is built. Grouping by them is several times quicker than grouping by the key.
 */
export function partitionValues(fields: readonly BoundField[]): RawSql {
  return fields.length === 0 ? sql`NULL::INTEGER` : sql`${fields.map((field) => sql`(${transformed(field)})`)}`;
}

function transformed({ source, transform }: BoundField): RawSql {
  const column = identifier(source.name);
  // Without a zone, DuckDB does its calendar arithmetic itself, which is much faster.
  const time = source.type === 'timestamptz' ? sql`make_timestamp(epoch_us(${column}))` : column;
  if (transform === 'year') return sql`year(${time}) - 1970`;
  if (transform === 'month') return sql`(year(${time}) - 1970) * 12 + month(${time}) - 1`;
  if (transform === 'day' || source.type === 'date') return sql`${time}::DATE - DATE '1970-01-01'`;
  return source.type === 'timestamp' || source.type === 'timestamptz' ? sql`epoch_us(${column})` : column;
}
