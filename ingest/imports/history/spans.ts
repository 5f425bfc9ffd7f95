import { entryOf } from '../../../common/collections.js';

/** The numbers of one span. */
export const [FILE_ID, START_MS, END_MS, MEASURED_MS, ENERGY_WH, IS_COUNTER] = [0, 1, 2, 3, 4, 5];
export const NUMBERS_PER_SPAN = 6;
const SPARE_SPANS = 16;

/** The spans of time that one device has in one flow on one day. They do not overlap. */
export class SpanSeries {
  private numbers: Float64Array;
  private length = 0;
  private isSorted = true;

  /** A silence's spans have no energy. */
  constructor(
    readonly day: number,
    readonly flow: string,
    readonly device: string,
    readonly isSilence: boolean,
    likelyCount: number,
  ) {
    this.numbers = new Float64Array((likelyCount + SPARE_SPANS) * NUMBERS_PER_SPAN);
  }

  get count(): number {
    return this.length / NUMBERS_PER_SPAN;
  }

  /** `measuredMs` is the length of the measurement that this is a share of. */
  add(fileId: number, startMs: number, endMs: number, measuredMs: number, energyWh: number, isCounter = false): void {
    const at = this.length;
    if (at === this.numbers.length) {
      const longer = new Float64Array(2 * at);
      longer.set(this.numbers);
      this.numbers = longer;
    }
    const { numbers } = this;
    if (at > 0 && startMs < (numbers[at - NUMBERS_PER_SPAN + START_MS] as number)) this.isSorted = false;
    numbers[at + FILE_ID] = fileId;
    numbers[at + START_MS] = startMs;
    numbers[at + END_MS] = endMs;
    numbers[at + MEASURED_MS] = measuredMs;
    numbers[at + ENERGY_WH] = energyWh;
    numbers[at + IS_COUNTER] = Number(isCounter);
    this.length += NUMBERS_PER_SPAN;
  }

  /** The numbers of all spans, in order of time. */
  inOrder(): Float64Array {
    const numbers = this.numbers.subarray(0, this.length);
    if (this.isSorted) return numbers;
    const places = Array.from({ length: this.count }, (_, index) => index * NUMBERS_PER_SPAN);
    places.sort((a, b) => (numbers[a + START_MS] as number) - (numbers[b + START_MS] as number));
    this.numbers = new Float64Array(this.numbers.length);
    for (const [index, at] of places.entries())
      this.numbers.set(numbers.subarray(at, at + NUMBERS_PER_SPAN), index * NUMBERS_PER_SPAN);
    this.isSorted = true;
    return this.inOrder();
  }

  /** Calls `take` with each span's numbers, in order of time. */
  forEach(take: (span: Float64Array) => void): void {
    const numbers = this.inOrder();
    for (let at = 0; at < numbers.length; at += NUMBERS_PER_SPAN) take(numbers.subarray(at, at + NUMBERS_PER_SPAN));
  }
}

/** The energy that counts on the days of one piece. */
export class Spans {
  private readonly series = new Map<string, SpanSeries>();

  of(day: number, flow: string, device: string, isSilence = false): SpanSeries {
    const keyOn = (own: number): string => `${flow} ${device} ${own} ${isSilence}`;
    const likelyCount = this.series.get(keyOn(day - 1))?.count ?? 0;
    return entryOf(this.series, keyOn(day), () => new SpanSeries(day, flow, device, isSilence, likelyCount));
  }

  /** By flow, device and day. */
  all(): SpanSeries[] {
    const byText = (a: string, b: string): number => Number(a > b) - Number(a < b);
    return [...this.series.values()]
      .filter(({ count }) => count > 0)
      .sort(
        (a, b) => byText(a.flow, b.flow) || byText(a.device, b.device) || a.day - b.day || +a.isSilence - +b.isSilence,
      );
  }
}
