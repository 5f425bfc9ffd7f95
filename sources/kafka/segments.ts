import { randomBytes } from 'node:crypto';
import { promisify } from 'node:util';
import { gzip } from 'node:zlib';
import { isMissingFile } from '../../lake/errors.js';
import type { Storage } from '../../lake/storage/index.js';
import { segmentSuffix } from '../../schemas/segments.js';
import type { Window } from './windows.js';

const MAX_SEGMENT_BYTES = 8 * 1024 * 1024;
const MAX_OPEN_SEGMENTS = 32;

/**
 * The files that messages are kept in. A segment's name is random and known only to the process that made it, which
 * alone adds to it. So no other consumer can overwrite it, not even one that was wrongly presumed dead. Make one
 * call at a time for each prefix.
 */
export class Segments {
  private readonly open = new Map<string, { location: string; textBytes: number }>();

  constructor(private readonly storage: Storage) {}

  /** `prefix` is the location of the topic's logs, up to the date. */
  async append(prefix: string, { date, firstHour, text }: Window): Promise<void> {
    const key = prefix + segmentSuffix(date, firstHour, '');
    const known = this.open.get(key);
    // Forgotten until the write succeeds: a failed write may still arrive later, and would overwrite a newer one.
    this.open.delete(key);
    // Gzip members may follow one another, so what is there need not be compressed again.
    const member = await promisify(gzip)(text, { level: 1 });
    const isAdded = known && known.textBytes < MAX_SEGMENT_BYTES && (await this.addTo(known.location, member));
    const segment = isAdded
      ? known
      : { location: prefix + segmentSuffix(date, firstHour, randomBytes(4).toString('hex')), textBytes: 0 };
    if (!isAdded) await this.storage.write(segment.location, member);
    this.open.set(key, { ...segment, textBytes: segment.textBytes + text.length });
    const [oldest] = this.open.keys();
    if (oldest && this.open.size > MAX_OPEN_SEGMENTS) this.open.delete(oldest);
  }

  /** False when somebody has moved the file away. */
  private addTo(location: string, member: Buffer): Promise<boolean> {
    return this.storage.append(location, member).then(
      () => true,
      (error) => (isMissingFile(error) ? false : Promise.reject(error)),
    );
  }
}
