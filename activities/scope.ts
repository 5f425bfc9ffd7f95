import type { HomeScope } from '../ingest/scope.js';
import { resolveLocation } from '../lake/storage/index.js';
import { defineMacros } from '../models/model.js';
import type { HomeConfig } from '../schemas/config/home.js';
import { selectHome } from '../schemas/config/project.js';
import type { Dependencies, Task, TaskContext } from './task.js';

export function dataLocationOf(projectFolder: string, home: HomeConfig): string {
  return resolveLocation(home.data, projectFolder);
}

/** A task that runs on a DuckDB session of its own, which cancellation interrupts. */
export function homeTask<Input extends { home?: number | undefined }, Summary>(
  dependencies: Pick<Dependencies, 'projectFolder' | 'lake' | 'readConfig' | 'scanningThreads'>,
  work: (scope: HomeScope, input: Input) => Promise<Summary>,
): Task<Input, Summary> {
  const { lake, projectFolder, scanningThreads } = dependencies;
  return async (input: Input, context: TaskContext): Promise<Summary> => {
    const home = selectHome(await dependencies.readConfig(), input.home);
    await defineMacros(lake.duck);
    const scope = {
      lake,
      home,
      scanningThreads,
      dataLocation: dataLocationOf(projectFolder, home),
      report: context.report.bind(context),
    };
    return lake.duck.session((session) => work({ ...scope, session }, input), context.signal);
  };
}
