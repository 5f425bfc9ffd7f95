import { setFlagsFromString } from 'node:v8';

/**
 * Where memory is plentiful, V8 lets its heap grow to four times what is in use before it collects. Work in many pieces
 * would then hold the readings of several, and DuckDB's results with them. This lasts for the rest of the process.
 */
export function keepHeapTight(): void {
  setFlagsFromString('--heap-growing-percent=50');
}
