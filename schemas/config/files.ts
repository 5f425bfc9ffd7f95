import { z } from 'zod';

/** Settles what a home's files leave ambiguous. */
export const fileOptions = z.strictObject({
  date_order: z.enum(['day-first', 'month-first', 'year-first']).optional(),
  decimal: z.enum(['.', ',']).optional(),
  encoding: z.string().optional(),
  /** The sampling step of `internal` files, for a file too short to show it. */
  step_ms: z.number().positive().optional(),
});
export type FileOptions = z.infer<typeof fileOptions>;
