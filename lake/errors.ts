/** Someone else committed first. Nothing was changed, and the work can be done again on the newer snapshot. */
export class CommitConflictError extends Error {
  override name = 'CommitConflictError';
}

/** The catalog did not say whether it took a commit. Only reloading the table tells. */
export class CommitUnknownError extends Error {
  override name = 'CommitUnknownError';
}

/** Every store reports a missing file with the code that Node gives it. */
export function isMissingFile(error: unknown): boolean {
  const code = (error as NodeJS.ErrnoException | undefined)?.code;
  return code === 'ENOENT' || code === 'ENOTDIR';
}
