// Finds the known format of a table, and turns its patterns into the table's own names.
import { basename } from 'node:path';
import { LRUCache } from 'lru-cache';
import { expressionIn, type ImportFormat, type Pattern } from '../../../schemas/imports/format.js';
import type { ColumnMapping, ImportMapping } from '../../../schemas/imports/mapping.js';
import { headingKey } from '../../text/csv.js';
import type { KnownFormat } from '../known-formats.js';
import type { Table } from '../layout/table.js';
import type { Layout, Series } from './series.js';

type Test = (text: string, column?: number) => boolean;

const keys = new LRUCache<string, string>({ max: 5000, memoMethod: headingKey });
const tests = new LRUCache<string, Test>({ max: 5000, memoMethod: testOf });

function testOf(pattern: string): Test {
  if (/^#\d+$/.test(pattern)) return (_, column) => column === Number(pattern.slice(1)) - 1;
  const source = expressionIn(pattern);
  const expression = new RegExp(source ?? `^${pattern.split('*').map(headingKey).join('.*')}$`, 'i');
  return (text) => expression.test(source ? text : keys.memo(text));
}

function matches(pattern: Pattern, text: string, column?: number): boolean {
  return [pattern].flat().some((one) => tests.memo(one)(text, column));
}

function columnMatching({ headings }: Table, pattern: Pattern): number {
  return headings.findIndex((heading, column) => matches(pattern, heading, column));
}

/** The project's formats go before the package's. Of several that fit, the one whose signature says most is taken. */
export function formatOf(table: Table, formats: readonly KnownFormat[]): KnownFormat | undefined {
  const detailOf = ({ signature }: KnownFormat): number => Object.values(signature).flat().length;
  return formats
    .filter((format) => fits(table, format))
    .sort((one, other) => Number(other.isOwn ?? 0) - Number(one.isOwn ?? 0) || detailOf(other) - detailOf(one))[0];
}

function fits(table: Table, { signature, entity_column }: ImportFormat): boolean {
  const { headings = [], titles = [], entities = [], without = [], width, file, delimiter } = signature;
  const hasHeading = (pattern: Pattern): boolean => columnMatching(table, pattern) >= 0;
  const hasTitle = (pattern: Pattern): boolean =>
    table.above.some(({ cells }) => [cells.join(), ...cells].some((text) => matches(pattern, text)));
  const hasEntity = (pattern: Pattern): boolean => {
    const column = columnMatching(table, entity_column ?? []);
    return [...new Set(table.rows.map(({ cells }) => cells[column] ?? ''))].some((name) => matches(pattern, name));
  };
  return (
    (width ?? table.headings.length) === table.headings.length &&
    (delimiter ?? table.delimiter) === table.delimiter &&
    headings.every(hasHeading) &&
    !without.some(hasHeading) &&
    (file === undefined || matches(file, basename(table.name))) &&
    titles.every(hasTitle) &&
    entities.every(hasEntity)
  );
}

/** All that a format says but its columns. A pattern that matches no heading is left out. */
export function mappingOfFormat(table: Table, format: KnownFormat): ImportMapping {
  const { name, source, notes, signature, doubt, isOwn, usual_units, columns, ...mapping } = format;
  const named = (pattern: Pattern = []): string | undefined => {
    const column = columnMatching(table, pattern);
    const heading = table.headings[column];
    if (heading === undefined) return undefined;
    return heading && table.headings.lastIndexOf(heading) === column ? heading : `#${column + 1}`;
  };
  const allNamed = (patterns: Pattern[] = []): string[] | undefined => {
    const names = patterns.flatMap((pattern) => named(pattern) ?? []);
    return names.length > 0 ? names : undefined;
  };
  return {
    ...mapping,
    time: allNamed(format.time),
    end_time: allNamed(format.end_time),
    device_column: named(format.device_column),
    entity_column: named(format.entity_column),
    value_column: named(format.value_column),
  };
}

/** What a format says of one series: nothing, one rule, or one for each of its roles. */
export function rulesFor(
  series: Pick<Series, 'name' | 'column'>,
  table: Table,
  layout: Pick<Layout, 'entityColumn'>,
  format: ImportFormat,
): ColumnMapping[] {
  const isLong = layout.entityColumn !== undefined;
  const [text, column] = isLong ? [series.name] : [table.headings[series.column] ?? '', series.column];
  const rules = (format.columns ?? []).filter((rule) => matches(rule.column, text, column));
  return rules
    .filter((rule) => String(rule.column) === String(rules[0]?.column))
    .map((rule) => ({ ...rule, column: series.name }));
}
