import type { Command } from 'commander';

/**
 * Each file in `commands/` exports one of these as `register`. It declares the flags and examples, and imports the
 * code behind them only when it runs, which keeps `--help` and every other command quick to start.
 */
export type RegisterCommand = (program: Command) => void;

export function examples(...lines: string[]): string {
  return `\nExamples:\n${lines.map((line) => `  ${line}`).join('\n')}`;
}
