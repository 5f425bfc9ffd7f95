// A column's mapping as it is typed: HEADING=ROLE:KIND:UNIT:negate@DEVICE.
import { UsageError } from '../../common/errors.js';
import { ROLES, STATE_OF_CHARGE } from '../flows.js';
import { type ColumnMapping, KINDS, UNITS, unitNamed } from './mapping.js';

export const CHOICES = {
  ROLE: [...ROLES, STATE_OF_CHARGE, 'ignore'].join(', '),
  KIND: 'power, energy (per interval), daily (a counter that restarts each day), lifetime (one that does not)',
  UNIT: UNITS.join(', '),
};

/** The words after `=` may come in any order, and any may be left out. */
export function parseColumnFlag(text: string): ColumnMapping {
  const [, column = text, words = '', device] = /^(.+)=([^=@]*)(?:@([^=]+))?$/s.exec(text) ?? [];
  const mapping: ColumnMapping = { column: column.trim(), ...(device ? { device: device.trim() } : {}) };
  for (const word of words.split(/[:,\s]+/).filter(Boolean)) Object.assign(mapping, meaningOf(word, text));
  return mapping;
}

function meaningOf(word: string, flag: string): Partial<ColumnMapping> {
  const name = word.toLowerCase().replace('_', '-');
  const role = ROLES.find((known) => known === name || known.endsWith(`-${name}`));
  const kind = KINDS.find((known) => known === name.replace(/-counter$/, ''));
  const unit = unitNamed(name);
  if (role) return { role };
  if (kind) return { kind };
  if (unit) return { unit };
  if (name === 'ignore' || name === STATE_OF_CHARGE) return { role: name };
  if (name === 'level') return { kind: name };
  if (name === '%') return { unit: name };
  if (name === 'negate') return { negate: true };
  const choices = Object.entries(CHOICES).map(([part, list]) => `  ${part}: ${list}`);
  const problem = word in CHOICES ? `replace ${word} with one of its choices` : `"${word}" is not a role, kind or unit`;
  throw new UsageError([`--column '${flag}': ${problem}.`, ...choices].join('\n'));
}

/** What is not known is written as a placeholder. */
export function columnFlag({ column, role, kind, unit, negate, device }: ColumnMapping): string {
  if (role === 'ignore') return `${column}=ignore`;
  const words = [role ?? 'ROLE', kind ?? 'KIND', unit ?? 'UNIT', ...(negate ? ['negate'] : [])];
  return `${column}=${words.join(':')}${device ? `@${device}` : ''}`;
}
