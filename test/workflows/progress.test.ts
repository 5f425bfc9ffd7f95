import { afterEach, describe, expect, it, vi } from 'vitest';
import { ProgressDisplay } from '../../cli/progress/display.js';

afterEach(() => vi.useRealTimers().unstubAllEnvs());

/** A terminal that knows the two codes that the display uses: up so many lines, and erase below. */
function open(isTTY: boolean) {
  vi.useFakeTimers().stubEnv('TERM', 'xterm');
  const lines: string[] = [];
  const write = (text: string) => {
    const [, up = 0, rest = text] = /^\[(\d+)F\[J(.*)$/s.exec(text.replaceAll('\u001b', '')) ?? [];
    lines.splice(lines.length - Number(up), Number(up), ...rest.split('\n').slice(0, -1));
  };
  return { lines, display: new ProgressDisplay({ isTTY, columns: 44, rows: 24, write }) };
}

describe('the progress display', () => {
  it('keeps finished tasks and notes, and redraws the running ones within the width', () => {
    const { lines, display } = open(true);
    display.taskStarted('1', 'Load home readings');
    display.taskStarted('2', 'Load solar readings');
    vi.advanceTimersByTime(100);
    display.taskEnded('1', true);
    display.taskReported('2', `chunk 3 of ${'x'.repeat(80)}`);
    vi.advanceTimersByTime(100);
    expect(lines).toEqual(['✔ Load home readings', '⠙ Load solar readings  chunk 3 of xxxxxxxxx']);
    display.close();
    expect(lines).toEqual(['✔ Load home readings']);
  });

  it('shows a backfill as a bar', () => {
    const { lines, display } = open(true);
    display.daysDone(3, 9);
    vi.advanceTimersByTime(100);
    expect(lines).toEqual([`${'█'.repeat(10)}${'░'.repeat(20)} 3/9 days`]);
  });

  it('prints only notes off a terminal', () => {
    const { lines, display } = open(false);
    display.taskStarted('1', 'Load');
    vi.advanceTimersByTime(500);
    display.taskEnded('1', true);
    display.note('warning: slow');
    expect(lines).toEqual(['warning: slow']);
  });
});
