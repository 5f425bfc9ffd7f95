import { z } from 'zod';
import { InputError } from '../common/errors.js';
import { homeId, localDate, source } from './fields.js';

export const rawInput = z.strictObject({
  date: localDate.optional(),
  source: source.optional(),
  home: homeId.optional(),
});
export type RawInput = z.infer<typeof rawInput>;

const dayProblem = z.object({ date: localDate, message: z.string() });

export const warehouseInput = z.strictObject({
  dates: z.array(localDate),
  home: homeId.optional(),
  /** The state that is carried over continue-as-new. */
  carried: z
    .object({
      signalled: z.array(localDate),
      failures: z.array(dayProblem),
      warnings: z.array(dayProblem).optional(),
      models: z.boolean().optional(),
      isMicroBatch: z.boolean().optional(),
    })
    .optional(),
});
export type WarehouseInput = z.infer<typeof warehouseInput>;

/** True in the memo of a warehouse run that built nothing but a stream's batches before it continued as new. */
export const ONLY_MICRO_BATCHES = 'onlyMicroBatches';

export const datasetCompletedPayload = z.object({
  dates: z.array(localDate),
  /** Asks for the project's own models although there may be no day to build. */
  models: z.boolean().optional(),
  /** From a stream: the days are built in one activity, and the run stays open for the next batch. */
  isMicroBatch: z.boolean().optional(),
});
export type DatasetCompletedPayload = z.infer<typeof datasetCompletedPayload>;

export const modelsInput = z.strictObject({ rebuild: z.boolean().optional() });
export type ModelsInput = z.infer<typeof modelsInput>;

/** The days override the config's keys of the same names. */
export const maintainInput = z.strictObject({
  dry_run: z.boolean().optional(),
  retention_days: z.number().min(0).optional(),
  snapshot_days: z.number().min(0).optional(),
});
export type MaintainInput = z.infer<typeof maintainInput>;

/** Workflows check their own input, because the Web UI's start form and the Temporal CLI send whatever is typed. */
export function parseInput<Input>(workflow: string, schema: z.ZodType<Input>, input: unknown): Input {
  const parsed = schema.safeParse(input ?? {});
  if (parsed.success) return parsed.data;
  const problems = parsed.error.issues.map(({ path, message }) => (path.length ? `${path.join('.')}: ` : '') + message);
  throw new InputError(`The input of ${workflow} is wrong: ${problems.slice(0, 5).join('; ')}`);
}
