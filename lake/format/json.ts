import { parse, stringify } from 'lossless-json';

/** A 64-bit integer: a number where that is exact and else a bigint, so that `===` and `<` work on any two. */
export type Long = number | bigint;

export function toLong(value: bigint | string): Long {
  return Number.isSafeInteger(Number(value)) ? Number(value) : BigInt(value);
}

/** The built-in parser is many times faster, and exact until another engine has written a 63-bit snapshot id. */
export function parseJson<T>(text: string): T {
  if (!/[:,[]\s*-?\d{16}/.test(text)) return JSON.parse(text);
  return parse(text, null, (number) => (/^-?\d+$/.test(number) ? toLong(number) : Number(number))) as T;
}

export function stringifyJson(value: object): string {
  try {
    return JSON.stringify(value);
  } catch {
    return stringify(value) as string;
  }
}
