import type { NumberField } from '../../schemas/messages.js';

/** What a plain line of a file looks like. It is plain JSON, so that it can be sent to a thread. */
export type PlainLines =
  | {
      kind: 'csv';
      numbers: readonly NumberField[];
      delimiter: string;
      cellCount: number;
      stampIndex: number;
      numberIndexes: number[];
    }
  | { kind: 'energy-log' | 'battery-log'; numbers: readonly NumberField[] };

/** What a row says besides its stamp and numbers, such as a battery's name and status. */
export type Labels = Record<string, number | string>;

/** The rows of some lines, column by column, in arrays that are used again for the next lines. */
export class RowColumns {
  count = 0;
  /** As `ByteCursor` reads them. */
  stampsUs = new Float64Array(0);
  /** One column after another, each of `capacity` rows. */
  numbers = new Float64Array(0);
  capacity = 0;
  /** Each row's, if the format has any. Rows share these objects. */
  labels: Labels[] = [];
  /** 1 for a row from the same line as the row before. The devices of a line are all different. */
  continuesLine = new Uint8Array(0);

  /** Pages that are never written take no memory, so there is room for the most rows that the text could hold. */
  reset(mostRows: number, numberCount: number): void {
    [this.count, this.capacity, this.labels] = [0, mostRows, []];
    this.continuesLine = new Uint8Array(mostRows);
    if (this.stampsUs.length < mostRows) this.stampsUs = new Float64Array(2 * mostRows);
    if (this.numbers.length < mostRows * numberCount) this.numbers = new Float64Array(2 * mostRows * numberCount);
  }

  column(index: number): Float64Array {
    return this.numbers.subarray(index * this.capacity, index * this.capacity + this.count);
  }
}
