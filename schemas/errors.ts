/**
 * Something that only a person can mend: a bad file, setting or query. It is never retried, and its message is shown
 * as it is, so it names the file, the place and the remedy.
 */
export class InputError extends Error {
  override name = 'InputError';
}

/** A command line that makes no sense. Exit code 2. */
export class UsageError extends Error {
  override name = 'UsageError';
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
