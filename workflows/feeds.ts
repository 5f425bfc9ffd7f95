// What `streamWorkflow` can follow. A feed runs inside one activity, so no history replays this code.
import { counted } from '../common/text.js';
import type { FeedName } from '../schemas/stream-inputs.js';
import { liveFeed } from './live-dag.js';
import { rawDag } from './raw-dag.js';
import { type Feed, type FeedRuntime, type StreamRuntime, streamDag } from './stream-dag.js';

export const FEEDS: Record<FeedName, Feed> = { kafka: kafkaFeed, live: liveFeed };

async function kafkaFeed(runtime: FeedRuntime, home: number | undefined): Promise<boolean> {
  const kafka: StreamRuntime = {
    ...runtime,
    mayLoadMore: runtime.goesOn,
    keep: (input) => runtime.runOnce('keepMessages', 'Keep new messages', input),
    report({ messages, skipped, failures, warnings }): void {
      runtime.show(`Last batch: ${counted(messages, 'message')}, ${skipped} of them empty and skipped`);
      for (const warning of [...failures, ...warnings]) runtime.warn(warning);
    },
    async loadDay(id, date): Promise<boolean> {
      try {
        await rawDag(runtime.run, { home: id, date, source: 'solarx-kafka' });
        return true;
      } catch (error) {
        runtime.pauseMsAfter(error, 1);
        return false;
      }
    },
  };
  return !(await streamDag(kafka, { home }));
}
