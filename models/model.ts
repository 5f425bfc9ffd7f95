import { readFileSync } from 'node:fs';
import type { Duck } from '../lake/duck.js';
import { literal, type RawSql, raw, type SqlValue } from '../lake/sql.js';

const texts = new Map<string, string>();
const ducksWithMacros = new WeakMap<Duck, Promise<void>>();

function textOf(path: string): string {
  const text = texts.get(path) ?? readFileSync(new URL(`${path}.sql`, import.meta.url), 'utf8');
  texts.set(path, text);
  return text;
}

/** The SELECT in `models/PATH.sql` as a parenthesised query, each `$name` in it replaced by that parameter. */
export function model(path: string, parameters: Readonly<Record<string, SqlValue>>): RawSql {
  const query = textOf(path).replace(/--.*|\$([a-z_]+)/g, (_, name: string | undefined) => {
    if (name === undefined) return '';
    if (!(name in parameters)) throw new Error(`models/${path}.sql needs the parameter ${name}`);
    return literal(parameters[name]);
  });
  return raw(`(${query})`);
}

/** Makes the functions in `macros.sql` available to every session. */
export function defineMacros(duck: Duck): Promise<void> {
  const defined = ducksWithMacros.get(duck) ?? duck.session((session) => session.run(raw(textOf('macros'))));
  ducksWithMacros.set(duck, defined);
  return defined;
}
