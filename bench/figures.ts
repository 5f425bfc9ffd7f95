import { tell } from '../cli/output/messages.js';
import type { Settings } from './settings.js';

/** One row of the report. */
export interface Figure {
  measure: string;
  result: string;
  from: string;
  target: string;
  met: 'yes' | 'NO' | '';
}

export type Measure = (settings: Settings) => Promise<Figure[]>;

export type Target = { atMost: number } | { atLeast: number };

export function figure(measure: string, value: number, unit: string, target?: Target, from = ''): Figure {
  const row = { measure, result: amount(value, unit), from };
  if (!target) return { ...row, target: '', met: '' };
  const [sign, limit, isMet] =
    'atMost' in target ? ['≤', target.atMost, value <= target.atMost] : ['≥', target.atLeast, value >= target.atLeast];
  return { ...row, target: `${sign} ${amount(limit, unit)}`, met: isMet ? 'yes' : 'NO' };
}

/** The ratio of two medians. */
export function ratio(measure: string, above: number[], below: number[], unit: string, target?: Target): Figure {
  const [top, bottom] = [median(above), median(below)];
  return figure(measure, top / bottom, '×', target, `${amount(top, unit)} / ${amount(bottom, unit)}`);
}

/** A median, with the range that it came from. */
export function typical(measure: string, samples: number[], unit: string, target?: Target): Figure {
  const range = `${amount(Math.min(...samples), '')}to ${amount(Math.max(...samples), unit)}`;
  return figure(measure, median(samples), unit, target, samples.length > 1 ? range : '');
}

export function median(samples: readonly number[]): number {
  const sorted = samples.toSorted((a, b) => a - b);
  const middle = (sorted.length - 1) / 2;
  return ((sorted[Math.floor(middle)] ?? Number.NaN) + (sorted[Math.ceil(middle)] ?? Number.NaN)) / 2;
}

function amount(value: number, unit: string): string {
  return `${Math.abs(value) >= 1000 ? Math.round(value) : Number(value.toPrecision(3))} ${unit}`;
}

export async function secondsFor(work: () => Promise<unknown>): Promise<number> {
  const startedMs = performance.now();
  await work();
  return (performance.now() - startedMs) / 1000;
}

/** Samples by name, each shown as it is taken. */
export class Samples<Name extends string> {
  private readonly byName = new Map<Name, number[]>();

  add(name: Name, value: number, unit = 's'): void {
    tell(`  ${name}: ${amount(value, unit)}`);
    this.byName.set(name, [...this.of(name), value]);
  }

  of(name: Name): number[] {
    return this.byName.get(name) ?? [];
  }
}
