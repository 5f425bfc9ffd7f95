// What a heading says. It only proposes a reading.

import { LRUCache } from 'lru-cache';
import type { Role } from '../../../schemas/flows.js';
import { type Unit, unitNamed } from '../../../schemas/imports/mapping.js';
import type { Quantity, Says } from './words.js';
import {
  APPLIANCE,
  GENERAL,
  LOADS,
  OTHER,
  OTHER_WITHOUT_UNIT,
  PART,
  PRODUCTION,
  QUANTITIES,
  ROLE_WORDS,
  SAYS,
  SHARE,
  SINKS,
  SOLAR,
  SOURCES,
  STATISTIC,
  spaced,
  words,
} from './words.js';

export interface Meaning {
  role?: Role | undefined;
  /** The role comes from a word such as "consumption" or "production", which means other things to a utility. */
  isLoose: boolean;
  /** It has only general words, as "Active energy T1 (kWh)" has. */
  isUnnamed: boolean;
  /** The name of a common load. */
  load?: string | undefined;
  unit?: Unit | undefined;
  quantity?: Quantity | undefined;
  /** `total` alone may be a lifetime counter, or the sum of other columns. */
  says?: Says | undefined;
  /** Volts, prices, forecasts, ids and the like. */
  isOther: boolean;
  /** A share or an average of something, as "From solar" is. It gives way to a column of the thing itself. */
  isSecondary: boolean;
  /** One of several inverters, strings, phases or tariffs. */
  isPart: boolean;
  /** Which side of the inverter a solar column is measured on. */
  side?: 'ac' | 'dc' | undefined;
  /** Both ends of a path such as `PV to battery`. */
  path?: [from: Role, to: Role] | undefined;
}

/** A column of units lends its unit to every heading. */
const LABEL_WITH_UNIT = /^(?:nmi|ean|mprn|\w+ (?:id|number|no))\s+[km]?wh?\s*$/;
const OTHER_UNIT = /[[(] ?(?:m?[va]|°.|℃|%|h|min|ohm|[$€£].*|.*\/(?:m|㎡|kw).*) ?[\])]|%/i;
/** Such a bracket after a unit of energy names a phase, not amps. */
const PHASE_AFTER_UNIT = /(?<=\bk?wh? ?)\(([abc])\)/i;

function firstMatch<Value>(table: [Value, RegExp][], text: string): Value | undefined {
  return table.find(([, pattern]) => pattern.test(text))?.[0];
}

const meanings = new LRUCache<string, Meaning>({ max: 1000, memoMethod: workOutMeaning });

/** Cached, since thousands of files may have the same headings. */
export function meaningOf(heading: string): Meaning {
  return meanings.memo(heading);
}

function unitIn(text: string): Unit | undefined {
  return [...text.matchAll(/\b([km]?w) ?(h?)s?\b|\b(kilo|k)?watts? ?(hours?|stunden?|uur)?\b/g)]
    .map(([, short, hour, kilo, hours]) => (short ? short + hour : `${kilo ? 'k' : ''}w${hours ? 'h' : ''}`))
    .map(unitNamed)
    .at(-1);
}

function roleIn(name: string): Pick<Meaning, 'role' | 'isLoose' | 'load'> {
  const load = firstMatch(LOADS, name);
  const [role, , isLoose = false] = ROLE_WORDS.find(([, pattern]) => pattern.test(name)) ?? [];
  const isOwnFlow = role === 'solar' || role === 'grid-export' || role === 'battery-discharge';
  if (!isOwnFlow && (load || (APPLIANCE.test(name) && (!role || role === 'home'))))
    return { role: 'load', isLoose: false, load };
  if (/charg/.test(name.replace(/discharg/g, '')) && /discharg/.test(name)) return { role: 'battery', isLoose: false };
  if (/import.*export|export.*import|\bminus\b|\bnet (?:consum|usage|load)/.test(name))
    return { role: 'grid', isLoose: false };
  // "Home solar" is solar.
  if (role === 'home' && !isLoose && words(`${SOLAR}, ${PRODUCTION}`).test(name))
    return { role: 'solar', isLoose: false };
  return { role, isLoose };
}

function workOutMeaning(written: string): Meaning {
  const heading = written.replace(PHASE_AFTER_UNIT, ' $1 ');
  const text = spaced(heading);
  const unit = unitIn(text);
  const [before = '', after] = text.split(' to ');
  const [from, to] = [firstMatch(SOURCES, before), firstMatch(SINKS, after ?? '')];
  // Vendors put the inverter's model after a bar, and its words are no part of the name.
  const role = roleIn(spaced(heading.split('|')[0] ?? ''));
  const says = firstMatch(SAYS, text);
  return {
    ...role,
    isUnnamed: !role.role && text.trim() !== '' && !/^\s*\d+\s*$/.test(text) && text.replace(GENERAL, '').trim() === '',
    unit,
    quantity: firstMatch(QUANTITIES, text),
    says,
    isOther:
      OTHER.test(text) ||
      OTHER_UNIT.test(heading) ||
      (!unit && OTHER_WITHOUT_UNIT.test(text)) ||
      LABEL_WITH_UNIT.test(text),
    isSecondary: (SHARE.test(text) && !(from && to)) || (STATISTIC.test(text) && Boolean(unit?.endsWith('h'))),
    isPart: heading !== written || PART.test(text.replace(/\be day\b|\b(?:1 [01] )?[12] (?:8|2?9) 0\b/, '')),
    side: /\b(?:[ep]?ac|inverter|wechselrichter\w*|inversor|omvormer|onduleur)\b/.test(text)
      ? 'ac'
      : /\b(?:dc|[ep] ?pv\d*|mppt\d*|string)\b/.test(text)
        ? 'dc'
        : undefined,
    path: from && to ? [from, to] : undefined,
  };
}
