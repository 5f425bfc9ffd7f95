// Turns the decided columns into mappings, each with its device.

import { MS_PER_DAY } from '../../../common/dates.js';
import type { Role } from '../../../schemas/flows.js';
import type { Draft } from '../mapping/context.js';
import { type Column, measureOf } from './column.js';
import { isCounter } from './trace.js';

export function draftsOf(read: Column[]): Draft[] {
  return read.map((column): Draft => {
    const { series, stated, roles, negate = false } = column;
    const [role] = roles as [Role];
    const draft = { ...stated, ...measureOf(column), column: series.name, series, role, negate };
    return { ...draft, ...(stated?.device === undefined && identityOf(column, read)) };
  });
}

/** An entity that is renamed midway, as `sensor.pv` to `sensor.pv_2`, is the same entity. */
function identityOf(column: Column, read: Column[]): Pick<Draft, 'device' | 'counter'> {
  const { meaning, roles, series } = column;
  if (roles[0] === 'load') return meaning.load && meaning.role === 'load' ? { device: meaning.load } : {};
  if (meaning.path && !column.isNamed) return { device: '' };
  const peers = read.filter((other) => other.roles[0] === roles[0] && measureOf(other).kind === measureOf(column).kind);
  const [first, ...later] = peers
    .filter((other) => other === column || isRenamed(column, other))
    .sort((a, b) => a.trace.fromMs - b.trace.fromMs);
  if (!first || later.length === 0 || series.column !== first.series.column) return {};
  const isWholeHome = peers.length === later.length + 1 && !first.meaning.isPart;
  return { device: isWholeHome ? '' : first.series.name, counter: first.series.name };
}

function isRenamed(one: Column, other: Column): boolean {
  const [before, after] = one.trace.fromMs < other.trace.fromMs ? [one, other] : [other, one];
  if (
    after.trace.fromMs < before.trace.toMs - before.trace.stepMs ||
    after.trace.fromMs > before.trace.toMs + 7 * MS_PER_DAY
  )
    return false;
  const [last = 0, next = 0] = [before.trace.values.at(-1), after.trace.values[0]];
  const countsOn =
    isCounter(measureOf(one).kind) && last > 0 && next >= last && next < 1.02 * last && !before.meaning.isPart;
  return countsOn || after.series.name.replace(/_\d+$/, '') === before.series.name;
}
