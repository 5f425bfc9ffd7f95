import type { FileOptions } from '../../schemas/config/files.js';
import { type Ambiguous, ambiguity } from './ambiguity.js';

export type DecimalMark = '.' | ',';

/** Spaces and apostrophes, which only ever group digits. */
export const SPACERS = " \u00a0\u202f\u2009'\u2019";
export const MINUS_SIGN = '\u2212';

/** Numbers with this decimal mark, with or without grouped digits. Both JavaScript and DuckDB read the pattern. */
export function numberPattern(mark: DecimalMark): string {
  const group = `[${mark === '.' ? ',' : '.'}${SPACERS}]`;
  const grouped = `[1-9]\\d{0,2}(?:${group}\\d{3})+|[1-9]\\d?(?:${group}\\d{2})+${group}\\d{3}`;
  return `^[-+${MINUS_SIGN}]?(?:(?:\\d+|${grouped})(?:[${mark}]\\d*)?|[${mark}]\\d+)(?:[eE][-+]?\\d+)?$`;
}

const PATTERNS = { '.': new RegExp(numberPattern('.')), ',': new RegExp(numberPattern(',')) };

function parseWith(text: string, mark: DecimalMark): number | undefined {
  if (!PATTERNS[mark].test(text)) return undefined;
  const bare = text.replace(MINUS_SIGN, '-').replace(mark === '.' ? /[^-+.\deE]/g : /[^-+,\deE]/g, '');
  const value = Number(bare.replace(',', '.'));
  return Number.isFinite(value) ? value : undefined;
}

/** `mark` settles only the numbers that could be read both ways, such as `1,234`. */
export function parseNumber(text: string, mark: DecimalMark = '.'): number | undefined {
  if (mark === '.' && /^-?\d{1,100}(?:\.\d+)?$/.test(text)) return Number(text);
  return parseWith(text.trim(), mark) ?? parseWith(text.trim(), mark === '.' ? ',' : '.');
}

export interface DecimalEvidence {
  /** How many numbers can be read only with a decimal point, and how many only with a decimal comma. */
  points: number;
  commas: number;
  /** A number that could be read both ways; one with a comma, if there is one. */
  ambiguous: string | null;
}

export interface DecimalContext extends Ambiguous, Pick<FileOptions, 'decimal'> {
  delimiter?: string;
}

/** Undefined when the numbers so far read the same either way. Refuses when they differ and nothing settles it. */
export function settleDecimalMark(evidence: DecimalEvidence, context: DecimalContext): DecimalMark | undefined {
  const { points, commas, ambiguous } = evidence;
  // A clear majority decides, so that a few damaged numbers do not make a file ambiguous.
  if (points > commas * 10) return '.';
  if (commas > points * 10) return ',';
  if (ambiguous === null) return undefined;
  if (context.decimal) return context.decimal;
  // Semicolons are the sign of a locale that groups digits with points.
  if (ambiguous.includes('.') && commas === 0 && context.delimiter !== ';') return '.';
  const problem = `"${ambiguous}" could be ${parseWith(ambiguous, '.')} or ${parseWith(ambiguous, ',')}`;
  throw ambiguity(context, problem, 'decimal', ['.', ',']);
}

/** The decimal mark of a small file, from the text of all its numbers. */
export function decimalMarkOf(texts: Iterable<string>, context: DecimalContext): DecimalMark {
  const evidence: DecimalEvidence = { points: 0, commas: 0, ambiguous: null };
  for (const untrimmed of texts) {
    const text = untrimmed.trim();
    const [byPoint, byComma] = [PATTERNS['.'].test(text), PATTERNS[','].test(text)];
    if (byPoint !== byComma) evidence[byPoint ? 'points' : 'commas']++;
    else if (byPoint && /[.,]/.test(text) && !evidence.ambiguous?.includes(',')) evidence.ambiguous = text;
  }
  return settleDecimalMark(evidence, context) ?? '.';
}

/** Japanese and Chinese keyboards type digits, and the signs of numbers and stamps, in forms of their own. */
export function withPlainDigits(text: string): string {
  return text.replace(/[\uff0b\uff0d-\uff1a]/g, (wide) => wide.normalize('NFKC'));
}
