import { expect, it } from 'vitest';
import { reviseVersions } from '../../models/versions.js';

const versions = (text) =>
  text
    .split(' ')
    .filter(Boolean)
    .map((entry) => {
      const [values, day] = entry.split('@');
      return { values, since: day === undefined ? undefined : day === '0' ? '1970-01-01' : `2025-01-0${day}` };
    });

it.each([
  ['the first version serves anything earlier', '', 'a@3', 'a@0'],
  ['nothing changes without an edit', 'a@0 b@2', 'b', 'a@0 b@2'],
  ['an undated edit starts on the first unloaded day', 'a@0', 'b', 'a@0 b@5'],
  ['a second edit before any load replaces the first', 'a@0 b@5', 'c', 'a@0 c@5'],
  ['an edit that is taken back leaves no trace', 'a@0 b@5', 'a', 'a@0'],
  ['a dated edit takes over from its date', 'a@0 b@4', 'c@2', 'a@0 c@2'],
  ['a whole history replaces the stored one', 'x@0', 'c@7 a b@3', 'a@0 b@3 c@7'],
])('%s', (_, stored, declared, expected) => {
  expect(reviseVersions(versions(stored), versions(declared), '2025-01-05')).toEqual(versions(expected));
});
