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

export function needsCreating(check: TaskSummary<'checkRawSchema'>): boolean {
  return check.missing.length + check.outdated.length > 0;
}
