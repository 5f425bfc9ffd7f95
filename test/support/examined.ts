import { homeTask } from '../../activities/scope.js';
import { examine } from '../../models/health/examine.js';

/** Runs `work` on what `sunlake health` finds in a project, while its evidence is still good. */
export function examined(project, work) {
  const task = homeTask(project.dependencies, async (scope) =>
    work(await examine(scope, [scope.home], project.clock.now)),
  );
  return task({}, { signal: new AbortController().signal, report() {} });
}
