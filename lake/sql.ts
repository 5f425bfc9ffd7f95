/** SQL text that is already safe to place in a query. */
export class RawSql {
  constructor(readonly text: string) {}
}

export type SqlValue = string | number | bigint | boolean | null | undefined | RawSql | readonly SqlValue[];

export function raw(text: string): RawSql {
  return new RawSql(text);
}

export function identifier(name: string): RawSql {
  return raw(`"${name.replaceAll('"', '""')}"`);
}

/** An array becomes a comma-separated list, for `IN (...)` or `[...]`; an empty one matches nothing. */
export function literal(value: SqlValue): string {
  if (value instanceof RawSql) return value.text;
  if (value === null || value === undefined) return 'NULL';
  if (typeof value === 'object') return value.length === 0 ? 'NULL' : value.map(literal).join(', ');
  // DuckDB ends a query at a NUL byte.
  if (typeof value === 'string') return `'${value.replaceAll("'", "''").replaceAll('\0', '\ufffd')}'`;
  // A bare fraction would be DECIMAL, whose arithmetic rounds and overflows.
  if (typeof value === 'number' && !Number.isSafeInteger(value)) return `'${value}'::DOUBLE`;
  return typeof value !== 'boolean' && value < 0 ? `(${value})` : String(value);
}

/** Builds SQL in which every interpolated value is quoted, unless it is SQL itself. */
export function sql(parts: TemplateStringsArray, ...values: SqlValue[]): RawSql {
  return raw(parts.reduce((text, part, index) => text + literal(values[index - 1]) + part));
}

export function joinSql(pieces: readonly RawSql[], separator: string): RawSql {
  return raw(pieces.map((piece) => piece.text).join(separator));
}

/** A local path for DuckDB's readers, which would take `*`, `?` and `[` in a file's name for a pattern. */
export function exactPath(path: string): string {
  return path.replace(/[*?[]/g, '[$&]');
}
