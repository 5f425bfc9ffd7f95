import { groupBy } from '../../common/collections.js';
import { PRICE, ROLES } from '../../schemas/flows.js';
import type { ImportFormat } from '../../schemas/imports/format.js';
import type { Preset } from './presets/preset.js';

const INTRODUCTION = `# Formats

Generated from the declarations in \`sources/imports/formats/\` and the layouts in \`sources/imports/presets/\` by
\`npm run docs\`.

\`sunlake import\` recognises these exports by their headings and titles, and most need only \`--timezone\`. Any
other file is judged by its headings and values, as [Importing](importing.md) describes. That page also explains the
roles, and how a project declares a format of its own.

A format is listed only if it is known from real files, from rows that owners quote from theirs, or from its maker's
documentation or code. Headings in further languages, and some optional columns, come from the parsers of other owners.
`;

/** The page docs/formats.md. Declarations that share a name share a row. */
export function formatsPage(formats: readonly ImportFormat[], presets: readonly Preset[]): string {
  const declared = [...groupBy(formats, ({ name }) => name)].map(([name, variants]) => [
    name,
    distinct(variants.map(({ notes }) => notes)).join(' '),
    rolesOf(variants),
    distinct(variants.map(({ source }) => source)).join('; '),
  ]);
  const coded = presets.map(({ name, notes, source }) => [name, notes, source]);
  return [
    INTRODUCTION,
    '## Declared formats\n',
    tableOf(['Format', 'Export', 'Roles', 'Known from'], declared),
    '## Layouts read by code\n',
    tableOf(['Format', 'What is read', 'Known from'], coded),
  ].join('\n');
}

function rolesOf(variants: ImportFormat[]): string {
  const declared: (string | undefined)[] = variants.flatMap(({ columns = [] }) => columns.map(({ role }) => role));
  const roles = [...ROLES, PRICE].filter((role) => declared.includes(role)).map((role) => `\`${role}\``);
  return roles.join(', ') || 'By name and values';
}

function distinct(texts: (string | undefined)[]): string[] {
  return [...new Set(texts.flatMap((text) => text ?? []))];
}

function tableOf(headings: string[], rows: string[][]): string {
  const sorted = rows.toSorted(([one = ''], [other = '']) => one.localeCompare(other, 'en'));
  return [headings, headings.map(() => '---'), ...sorted].map((cells) => `| ${cells.join(' | ')} |\n`).join('');
}
