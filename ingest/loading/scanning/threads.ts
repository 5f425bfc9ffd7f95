import { Semaphore } from 'async-mutex';
import { loadCompressor } from '../../../lake/parquet/row-group.js';
import { startThreadBeside } from '../../../lake/threads.js';
import { PADDING_BYTES } from '../../../sources/scanner/cursor.js';
import { LIMITS } from '../../../sources/text/limits.js';
import { type BlockRequest, type ScannedStretch, scanBlock } from './block.js';
import type { BlockMessage } from './thread.js';

/** A block ends with the line that takes it to this size. It becomes a row group of some 100,000 readings. */
export const BLOCK_BYTES = 8 * 1024 * 1024;
/** A byte of a code page can become three of UTF-8. */
const BUFFER_BYTES = BLOCK_BYTES + 3 * LIMITS.lineBytes + PADDING_BYTES;
/** Less than this is scanned on the spot, in a few milliseconds, so small files never start a thread. */
const LEAST_BYTES_FOR_A_THREAD = 1024 * 1024;
const IDLE_MS = 30_000;

type Scanned = ScannedStretch[] | undefined;

/**
 * The threads that all loads of a process share, and the buffers through which lines reach them. A thread starts when
 * the others are busy, and ends after a while without work. An idle one does not keep the process alive.
 */
export class ScanningThreads {
  private readonly threads = new Set<ScanningThread>();
  private spareBuffers: Buffer<SharedArrayBuffer>[] = [];
  /** One for each thread to scan, and as many being filled or waiting, which bounds the memory. */
  private readonly buffers: Semaphore;
  private idleTimer: NodeJS.Timeout | undefined;

  constructor(private readonly mostThreads: number) {
    this.buffers = new Semaphore(2 * mostThreads);
  }

  /**
   * Waits for a buffer, and lets `fill` put lines in it and return their length. It resolves as soon as the scan has
   * begun, so that the caller can go on reading.
   */
  async start(request: BlockRequest, fill: (buffer: Buffer) => Promise<number>): Promise<{ result: Promise<Scanned> }> {
    const [, release] = await this.buffers.acquire();
    const buffer = this.spareBuffers.pop() ?? Buffer.from(new SharedArrayBuffer(BUFFER_BYTES));
    const filled = fill(buffer);
    const result = filled
      .then((end) => this.scan(buffer, end, request))
      .finally(() => {
        this.spareBuffers.push(buffer);
        release();
        this.restWhenIdle();
      });
    // Avoids an unhandled rejection. The caller meets the failure when it awaits the result.
    result.catch(() => {});
    await filled;
    return { result };
  }

  private async scan(buffer: Buffer<SharedArrayBuffer>, end: number, request: BlockRequest): Promise<Scanned> {
    if (end < LEAST_BYTES_FOR_A_THREAD) {
      await loadCompressor();
      return scanBlock(buffer, end, request);
    }
    let [thread] = [...this.threads].sort((a, b) => a.backlog - b.backlog);
    if (!thread || (thread.backlog > 0 && this.threads.size < this.mostThreads)) {
      thread = new ScanningThread((ended) => this.threads.delete(ended));
      this.threads.add(thread);
    }
    return thread.scan({ memory: buffer.buffer, end, request });
  }

  private restWhenIdle(): void {
    clearTimeout(this.idleTimer);
    this.idleTimer = setTimeout(() => {
      if (this.buffers.getValue() < 2 * this.mostThreads) return;
      for (const thread of this.threads) thread.end();
      this.spareBuffers = [];
    }, IDLE_MS).unref();
  }
}

class ScanningThread {
  private readonly worker = startThreadBeside(import.meta.url, { resourceLimits: { maxYoungGenerationSizeMb: 8 } });
  private readonly waiting: { resolve(scanned: Scanned): void; reject(error: Error): void }[] = [];

  constructor(private readonly onEnd: (thread: ScanningThread) => void) {
    this.worker.on('message', (scanned: Scanned) => {
      this.waiting.shift()?.resolve(scanned);
      if (this.waiting.length === 0) this.worker.unref();
    });
    this.worker.on('error', (error) => this.end(error));
    this.worker.on('exit', () => this.end());
  }

  get backlog(): number {
    return this.waiting.length;
  }

  scan(message: BlockMessage): Promise<Scanned> {
    this.worker.ref();
    this.worker.postMessage(message);
    return new Promise((resolve, reject) => this.waiting.push({ resolve, reject }));
  }

  end(error = new Error('A scanning thread stopped.')): void {
    this.onEnd(this);
    for (const { reject } of this.waiting.splice(0)) reject(error);
    void this.worker.terminate();
  }
}
