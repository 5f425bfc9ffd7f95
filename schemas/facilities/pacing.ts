/** Spaces requests evenly, so that no minute holds more than its share and there is never a burst. */
export class RequestCalendar {
  constructor(public nextTurnMs = 0) {}

  /** Books the first free turn, and returns the wait for it. */
  reserve(nowMs: number, intervalMs: number): number {
    const turnMs = Math.max(nowMs, this.nextTurnMs);
    this.nextTurnMs = turnMs + intervalMs;
    return turnMs - nowMs;
  }
}
