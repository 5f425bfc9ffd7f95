import type { Tasks } from '../activities/index.js';

export type TaskName = keyof Tasks;
export type TaskInput<Name extends TaskName> = Parameters<Tasks[Name]>[0];
export type TaskSummary<Name extends TaskName> = Awaited<ReturnType<Tasks[Name]>>;

/** Runs one task of a DAG: as a Temporal activity labelled `summary`, or in this process. */
export type RunTask = <Name extends TaskName>(
  name: Name,
  summary: string,
  input: TaskInput<Name>,
) => Promise<TaskSummary<Name>>;

/** `Promise.all`, but a failure waits for the other branches, so that none is left writing after the DAG has ended. */
export async function sideBySide<Branches extends readonly Promise<unknown>[] | []>(
  branches: Branches,
): Promise<{ -readonly [Index in keyof Branches]: Awaited<Branches[Index]> }> {
  await Promise.allSettled(branches);
  return Promise.all(branches);
}

export function needsCreating(check: TaskSummary<'checkRawSchema'>): boolean {
  return check.missing.length + check.outdated.length > 0;
}
