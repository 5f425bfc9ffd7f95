// A battery's state of charge is no energy, so it takes no part in the evidence, and is read only where it is named.
import { InputError } from '../../../common/errors.js';
import { STATE_OF_CHARGE } from '../../../schemas/flows.js';
import type { ColumnMapping, ImportMapping } from '../../../schemas/imports/mapping.js';
import type { Decision } from '../evidence/decide.js';
import { type Context, type Draft, seriesNamed } from './context.js';

/** Lets `decideEnergy` settle the other columns, and adds those that hold a state of charge. */
export function withStateOfCharge(context: Context, decideEnergy: (context: Context) => Decision): Decision {
  const { columns = [] } = context.mapping;
  for (const column of columns) refuseMixture(column, context.table.name);
  const levels = columns.filter(isLevel).map((column): Draft => {
    const series = seriesNamed(context, column.column);
    return { ...column, column: series.name, series, role: STATE_OF_CHARGE, kind: 'level', unit: '%', negate: false };
  });
  if (levels.length === 0) return decideEnergy(context);
  const isAlone = !context.format && columns.every((column) => isLevel(column) || column.role === 'ignore');
  const rest = isAlone
    ? { drafts: [], warnings: [], endsIntervals: false }
    : decideEnergy({ ...context, given: ignoringLevels(context.given), mapping: ignoringLevels(context.mapping) });
  return { ...rest, drafts: [...rest.drafts, ...levels] };
}

function isLevel({ role }: ColumnMapping): boolean {
  return role === STATE_OF_CHARGE;
}

function ignoringLevels(mapping: ImportMapping): ImportMapping {
  const columns = mapping.columns?.map(
    (column): ColumnMapping => (isLevel(column) ? { column: column.column, role: 'ignore' } : column),
  );
  return columns ? { ...mapping, columns } : mapping;
}

function refuseMixture(mapping: ColumnMapping, file: string): void {
  const { column, kind, unit, negate } = mapping;
  const isMixed = isLevel(mapping)
    ? (kind ?? 'level') !== 'level' || (unit ?? '%') !== '%' || negate
    : kind === 'level' || unit === '%';
  if (!isMixed) return;
  throw new InputError(
    `${file}: "${column}" mixes a state of charge with energy. For a percentage, give the role ${STATE_OF_CHARGE} alone.`,
  );
}
