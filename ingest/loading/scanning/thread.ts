// The entry of a scanning thread. It answers each message in turn.
import { parentPort } from 'node:worker_threads';
import { loadCompressor } from '../../../lake/parquet/row-group.js';
import { type BlockRequest, scanBlock } from './block.js';

export interface BlockMessage {
  memory: SharedArrayBuffer;
  end: number;
  request: BlockRequest;
}

await loadCompressor();
parentPort?.on('message', ({ memory, end, request }: BlockMessage) => {
  parentPort?.postMessage(scanBlock(Buffer.from(memory), end, request));
});
