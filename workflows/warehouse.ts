import {
  ApplicationFailure,
  condition,
  continueAsNew,
  defineQuery,
  defineSignal,
  isCancellation,
  log,
  patched,
  setHandler,
  sleep,
  upsertMemo,
  workflowInfo,
} from '@temporalio/workflow';
import { causeOf } from '../common/errors.js';
import { counted } from '../common/text.js';
import { datasetCompletedPayload, ONLY_MICRO_BATCHES, parseInput, warehouseInput } from '../schemas/workflow-inputs.js';
import { buildMicroBatch } from './micro-batches.js';
import { failingOnBadInput, runActivity } from './temporal.js';
import { failedBatch, type WarehouseResult, warehouseDag } from './warehouse-dag.js';
import { type DaysAnswer, type DaysQuestion, WarehouseQueue } from './warehouse-queue.js';

/** Payload: `{dates, models?}`. */
export const datasetCompletedSignal = defineSignal<[unknown]>('datasetCompleted');
const daysBuiltQuery = defineQuery<DaysAnswer, [DaysQuestion?]>('daysBuilt');

/** Replaying a short history is quick, and a run ends between batches at no cost. */
const MAX_HISTORY_EVENTS = 500;
/** A run ends when a stream has sent nothing between two such checks. */
const QUIET_CHECK_MS = 10 * 60_000;

/**
 * Input: `{dates, home?}`. It builds those days and any that are signalled meanwhile, and ends when none is left, or
 * beside a stream when that has gone quiet. If a day or a model failed it fails at the end, with its
 * `WarehouseResult` as the failure's detail.
 */
export function warehouseWorkflow(input?: unknown): Promise<WarehouseResult> {
  return failingOnBadInput(async () => {
    const queue = new WarehouseQueue(parseInput('warehouseWorkflow', warehouseInput, input));
    setHandler(datasetCompletedSignal, (payload) => {
      const parsed = datasetCompletedPayload.safeParse(payload);
      if (parsed.success) queue.add(parsed.data);
      else log.warn('Ignored a datasetCompleted signal: its payload must be {"dates": ["YYYY-MM-DD"]}');
    });
    setHandler(daysBuiltQuery, (question) => queue.answer(question ?? {}));

    const stream = new StreamWatch();
    while (!queue.isEmpty() || (stream.isActive && (await stream.sendsMore(queue)))) {
      const { continueAsNewSuggested, historyLength } = workflowInfo();
      if (continueAsNewSuggested || historyLength > MAX_HISTORY_EVENTS) {
        stream.markRun();
        await continueAsNew(queue.remainder());
      }
      const isMicroBatch = queue.isMicroBatch() && patched('micro-batch-in-one-activity');
      stream.noteBatch(isMicroBatch);
      const batch = queue.takeBatch(() => patched('smaller-batches'));
      try {
        queue.record(await (isMicroBatch ? buildMicroBatch(batch) : warehouseDag(runActivity, batch)));
      } catch (error) {
        if (isCancellation(error)) throw error;
        queue.record(failedBatch(batch.dates, causeOf(error).slice(0, 600)));
      }
    }

    const [first, ...others] = queue.result.failures;
    const [modelFailure] = queue.result.models?.failures ?? [];
    if (!first && !modelFailure) return queue.result;
    const more = others.length > 0 ? ` (and ${counted(others.length, 'more day')})` : '';
    const message = first ? `${first.date}${more}: ${first.message}` : modelFailure;
    throw ApplicationFailure.nonRetryable(message, 'WarehouseFailure', queue.result);
  });
}

/** Keeps a run open between a stream's batches. A timer for each wait would cost the server two more events a batch. */
class StreamWatch {
  isActive = false;
  private hasNewBatch = false;
  private hasOtherBatches = false;

  noteBatch(isMicroBatch: boolean): void {
    this.hasOtherBatches ||= !isMicroBatch;
    if (!isMicroBatch) return;
    this.hasNewBatch = true;
    // This fails only when the run is cancelled, which the wait in `sendsMore` reports.
    if (!this.isActive) this.untilQuiet().catch(() => undefined);
  }

  /** A run inherits the memo of the one before it, so a mark may have to be taken back. */
  markRun(): void {
    const isRoutine = this.isActive && !this.hasOtherBatches;
    if (isRoutine !== !!workflowInfo().memo?.[ONLY_MICRO_BATCHES]) upsertMemo({ [ONLY_MICRO_BATCHES]: isRoutine });
  }

  async sendsMore(queue: WarehouseQueue): Promise<boolean> {
    await condition(() => !queue.isEmpty() || !this.isActive);
    return !queue.isEmpty();
  }

  private async untilQuiet(): Promise<void> {
    this.isActive = true;
    while (this.hasNewBatch) {
      this.hasNewBatch = false;
      await sleep(QUIET_CHECK_MS);
    }
    this.isActive = false;
  }
}
