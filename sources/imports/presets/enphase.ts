import type { ImportMapping } from '../../../schemas/imports/mapping.js';
import { headingKey } from '../../text/csv.js';
import type { Preset } from './preset.js';

/** Enlighten's headings say all the rest, and it writes US dates and numbers in every country. */
export const enphase: Preset = {
  name: 'Enphase',
  mappingFor({ headings, delimiter }): ImportMapping | undefined {
    const [time, ...others] = headings.map(headingKey);
    const isOurs = time === 'datetime' && others.some((key) => /^energy(?:produced|consumed)k?wh$/.test(key));
    if (!isOurs) return undefined;
    // With another delimiter, a spreadsheet has saved it again in its own way.
    return delimiter === ',' ? { kind: 'energy', date_order: 'month-first', decimal: '.' } : { kind: 'energy' };
  },
};
