import { type FileChannel, NUMBERS_PER_READING, Reading } from '../energy/reading.js';

const READINGS_PER_BLOCK = 2048;

/**
 * The same `Reading` objects, for one piece after another. A piece's readings live too long for V8 to free them
 * cheaply, so with new ones for each piece a third of a large import went on collecting garbage.
 */
export class ReadingPool {
  private readonly readings: Reading[] = [];
  private usedCount = 0;

  take(channel: FileChannel, line: number): Reading {
    if (this.usedCount === this.readings.length) {
      const numbers = new Float64Array(READINGS_PER_BLOCK * NUMBERS_PER_READING);
      for (let first = 0; first < numbers.length; first += NUMBERS_PER_READING)
        this.readings.push(new Reading(channel, line, numbers, first));
    }
    const reading = this.readings[this.usedCount++] as Reading;
    reading.reuse(channel, line);
    return reading;
  }

  /** None of those that were taken may be used after this. */
  takeBackAll(): void {
    this.usedCount = 0;
  }
}
