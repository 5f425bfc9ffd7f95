import { Turns } from '../../lake/concurrency.js';
import type { ImportInput, ImportRequest } from '../../schemas/imports/request.js';
import { Originals } from '../../sources/imports/originals.js';
import { type HomeScope, homeTask } from '../scope.js';
import type { Dependencies, Task } from '../task.js';
import { type Published, publishImports } from './publish.js';
import { readOriginals } from './read.js';
import { importSolarxTables } from './solarx/import.js';

const MOST_FAILURES_KEPT = 20;

export interface ReadSummary {
  home: number;
  filesRead: number;
  filesFailed: number;
  /** The first few. */
  failures: string[];
}

export interface ImportTasks {
  /** Reads kept originals into `imported_values`. */
  readImportedFiles: Task<ImportInput, ReadSummary>;
  /** Turns those values into raw readings. */
  loadImportedReadings: Task<ImportInput, Published>;
  importSolarxTables: Task<ImportInput, Published>;
}

export function createImportTasks(dependencies: Dependencies): ImportTasks {
  // Two imports of a home in one process would only make each other start again.
  const turns = new Turns();
  const importTask = <Summary>(
    work: (scope: HomeScope, request: ImportRequest) => Promise<Summary>,
  ): Task<ImportInput, Summary> =>
    homeTask(dependencies, async (scope, input: ImportInput) => {
      const request = await new Originals(scope.lake.storage, scope.dataLocation).readRequest(input.request);
      return turns.take([`${scope.home.id}`], () => work(scope, request));
    });
  return {
    readImportedFiles: importTask(async (scope, request) => {
      const { filesRead, failures } = await readOriginals(scope, request);
      return {
        home: scope.home.id,
        filesRead,
        filesFailed: failures.length,
        failures: failures.slice(0, MOST_FAILURES_KEPT),
      };
    }),
    loadImportedReadings: importTask(publishImports),
    importSolarxTables: homeTask(dependencies, (scope, { tables = [] }) => importSolarxTables(scope, tables)),
  };
}
