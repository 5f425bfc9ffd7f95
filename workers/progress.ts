/** What a runner tells the command line as a workflow goes on. An `id` is unique among the tasks under way. */
export interface ProgressListener {
  /** False when nobody is watching, so that a runner need not ask the server about each task. */
  readonly isLive: boolean;
  taskStarted(id: string, summary: string): void;
  taskReported(id: string, progress: string): void;
  taskEnded(id: string, succeeded: boolean): void;
  /** A backfill has come this far. */
  daysDone(done: number, total: number): void;
  note(text: string): void;
}
