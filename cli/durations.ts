import { InvalidArgumentError } from 'commander';

const MS_PER_UNIT: Record<string, number> = { ms: 1, s: 1000, m: 60_000, min: 60_000, h: 3_600_000 };

/** A parser for a flag such as `--step 5ms`, which gives whole milliseconds. Both limits are allowed. */
export function durationBetween(shortest: string, longest: string): (text: string) => number {
  return (text) => {
    const ms = millisecondsOf(text);
    if (Number.isInteger(ms) && ms >= millisecondsOf(shortest) && ms <= millisecondsOf(longest)) return ms;
    throw new InvalidArgumentError(
      `Write a time from ${shortest} to ${longest} with its unit (ms, s, min or h), in whole milliseconds.`,
    );
  };
}

function millisecondsOf(text: string): number {
  const [, amount, unit = ''] = /^(\d+(?:\.\d+)?) ?(ms|s|m|min|h)$/.exec(text.trim()) ?? [];
  return Number((Number(amount) * (MS_PER_UNIT[unit] ?? Number.NaN)).toFixed(6));
}
