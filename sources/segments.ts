import { randomBytes } from 'node:crypto';
import { promisify } from 'node:util';
import { gzip } from 'node:zlib';
import { isMissingFile } from '../lake/errors.js';
import { appendInPlace } from '../lake/storage/durable.js';
import { isRemote, type Storage } from '../lake/storage/index.js';

const MAX_OPEN_SEGMENTS = 32;

export interface SegmentForm {
  /** A segment that holds this much text is followed by a new one. */
  maxTextBytes: number;
  /** Plain text is added in place on a local disk, so its reader must pass over a last line that has no end. */
  isPlain?: boolean;
  /** The text that each segment starts with. */
  head?: string;
}

const KAFKA_LOGS: SegmentForm = { maxTextBytes: 8 * 1024 * 1024 };

/**
 * The files that messages are kept in. A segment's name is random and known only to the process that made it, which
 * alone adds to it. So no other consumer can overwrite it, not even one that was wrongly presumed dead. Make one
 * call at a time for each series of names.
 */
export class Segments {
  private readonly open = new Map<string, { location: string; textBytes: number }>();

  constructor(
    private readonly storage: Storage,
    private readonly form = KAFKA_LOGS,
  ) {}

  /** `locationOf` names a segment by its id of 8 hex digits. The text is durable once this returns. */
  async append(locationOf: (id: string) => string, text: Buffer): Promise<void> {
    const key = locationOf('');
    const known = this.open.get(key);
    // Forgotten until the write succeeds: a failed write may still arrive later, and would overwrite a newer one.
    this.open.delete(key);
    const isExtended = known && known.textBytes < this.form.maxTextBytes && (await this.extend(known.location, text));
    const segment = isExtended ? known : { location: locationOf(randomBytes(4).toString('hex')), textBytes: 0 };
    if (!isExtended) {
      const head = Buffer.from(this.form.head ?? '');
      await this.storage.write(segment.location, await this.encoded(Buffer.concat([head, text])));
    }
    this.open.set(key, { ...segment, textBytes: segment.textBytes + text.length });
    const [oldest] = this.open.keys();
    if (oldest && this.open.size > MAX_OPEN_SEGMENTS) this.open.delete(oldest);
  }

  /** False when somebody has moved the file away. */
  private async extend(location: string, text: Buffer): Promise<boolean> {
    try {
      const isAdded = this.form.isPlain && !isRemote(location) && (await appendInPlace(location, text));
      if (!isAdded) await this.storage.append(location, await this.encoded(text));
      return true;
    } catch (error) {
      if (isMissingFile(error)) return false;
      throw error;
    }
  }

  /** Gzip members may follow one another, so what is there need not be compressed again. */
  private async encoded(text: Buffer): Promise<Buffer> {
    return this.form.isPlain ? text : promisify(gzip)(text, { level: 1 });
  }
}
