import { type Published, publishImports } from '../ingest/imports/publish.js';
import { readOriginals } from '../ingest/imports/read.js';
import { importSolarxTables } from '../ingest/imports/solarx/import.js';
import type { HomeScope } from '../ingest/scope.js';
import { KeyedMutex } from '../lake/concurrency.js';
import type { ImportInput, ImportRequest } from '../schemas/imports/request.js';
import { Originals } from '../sources/imports/originals.js';
import { homeTask } from './scope.js';
import type { Dependencies, Task } from './task.js';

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

const locks = new KeyedMutex();

/** Two imports of a home in one process would only make each other start again. */
export function inTurnWithImports<T>({ lake, home }: HomeScope, work: () => Promise<T>): Promise<T> {
  return locks.runExclusive([`${lake.location} ${home.id}`], work);
}

export function createImportTasks(dependencies: Dependencies): ImportTasks {
  const importTask = <Summary>(
    work: (scope: HomeScope, request: ImportRequest) => Promise<Summary>,
  ): Task<ImportInput, Summary> =>
    homeTask(dependencies, async (scope, input: ImportInput) => {
      const request = await new Originals(scope.lake.storage, scope.dataLocation).readRequest(input.request);
      return inTurnWithImports(scope, () => work(scope, request));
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
