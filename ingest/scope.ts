import type { Session } from '../lake/duck.js';
import type { Lake } from '../lake/types.js';
import type { HomeConfig } from '../schemas/config/home.js';

/** What a task about one home works with. */
export interface HomeScope {
  lake: Lake;
  session: Session;
  home: HomeConfig;
  /** The home's data folder or `s3://` prefix. */
  dataLocation: string;
  /** The most threads that all of the process's loads may use together. By default one. */
  scanningThreads?: number;
  report(progress: string): void;
}
