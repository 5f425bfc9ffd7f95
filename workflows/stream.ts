import { continueAsNew, patched, workflowInfo } from '@temporalio/workflow';
import { streamInput } from '../schemas/stream-inputs.js';
import { parseInput } from '../schemas/workflow-inputs.js';
import { followFeed } from './micro-batches.js';
import { releasedStream } from './released-stream.js';
import { failingOnBadInput } from './temporal.js';

const MAX_HISTORY_EVENTS = 500;

/**
 * Input: `{home?, feed?}`. Keeps a micro-batch of the home's feed and loads it, again and again. It ends when the worker
 * has no such feed for the home: for Kafka, no brokers or no topics.
 */
export function streamWorkflow(input?: unknown): Promise<void> {
  return failingOnBadInput(async () => {
    const { home, feed, carried } = parseInput('streamWorkflow', streamInput, input);
    if (!patched('feed-in-one-activity')) return releasedStream({ home, loaded: carried?.loaded ?? {} });
    while (workflowInfo().historyLength < MAX_HISTORY_EVENTS) {
      if ((await followFeed({ feed: feed ?? 'kafka', home })).isFinished) return;
    }
    await continueAsNew<typeof streamWorkflow>({ home, feed });
  });
}
