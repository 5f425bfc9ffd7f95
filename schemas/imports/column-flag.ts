// A column's mapping as it is typed: HEADING=ROLE:KIND:UNIT:negate@DEVICE.
import { UsageError } from '../../common/errors.js';
import { PRICE, ROLES, STATE_OF_CHARGE } from '../flows.js';
import { type ColumnMapping, KINDS, UNITS, unitNamed } from './mapping.js';
import { priceUnitIn, priceUnitText } from './price-unit.js';

export const CHOICES = {
  ROLE: [...ROLES, STATE_OF_CHARGE, PRICE, 'ignore'].join(', '),
  KIND: 'power, energy (per interval), daily (a counter that restarts each day), lifetime (one that does not)',
  UNIT: UNITS.join(', '),
};

export const PRICE_CHOICES =
  'The unit of a price is a currency per kWh or MWh, such as EUR/MWh or GBP/kWh, or else its hundredths: EUR:cents/kWh, p/kWh.';

/** The words after `=` may come in any order, and any may be left out. */
export function parseColumnFlag(text: string): ColumnMapping {
  const [, column = text, words = '', device] = /^(.+)=([^=@]*)(?:@([^=]+))?$/s.exec(text) ?? [];
  const mapping: ColumnMapping = { column: column.trim(), ...(device ? { device: device.trim() } : {}) };
  const all = words.split(/[:,\s]+/).filter(Boolean);
  const read = all.some((word) => word.toLowerCase() === PRICE) ? priceMeaningOf : meaningOf;
  for (const word of all) Object.assign(mapping, read(word, text));
  return mapping;
}

function priceMeaningOf(word: string, flag: string): Partial<ColumnMapping> {
  if (word.toLowerCase() === PRICE) return { role: PRICE };
  if (word.toLowerCase() === 'negate') return { negate: true };
  const meaning = priceUnitIn(word);
  const isWhole = !word.includes('/') || (meaning.unit && meaning.cents !== undefined);
  if (isWhole && Object.keys(meaning).length > 0) return meaning;
  throw new UsageError(`--column '${flag}': "${word}" is not the unit of a price. ${PRICE_CHOICES}`);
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
export function columnFlag(mapping: ColumnMapping): string {
  const { column, role, kind, unit, negate, device } = mapping;
  if (role === 'ignore') return `${column}=ignore`;
  const measure = role === PRICE ? [priceUnitText(mapping)] : [kind ?? 'KIND', unit ?? 'UNIT'];
  const words = [role ?? 'ROLE', ...measure, ...(negate ? ['negate'] : [])];
  return `${column}=${words.join(':')}${device ? `@${device}` : ''}`;
}
