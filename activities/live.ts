import { type LiveLoad, type LoadOptions, loadLiveFiles } from '../ingest/live/load.js';
import { KeyedMutex } from '../lake/concurrency.js';
import type { HomeConfig } from '../schemas/config/home.js';
import { listen } from '../sources/live/listen.js';
import { Recorder } from '../sources/live/recorder.js';
import { digestOf } from '../sources/text/digest.js';
import { inTurnWithImports } from './imports.js';
import { dataLocationOf, homeTask } from './scope.js';
import type { Dependencies, Task } from './task.js';

const MOST_FAILURES_KEPT = 20;

export interface Heard {
  home: number;
  /** Changes whenever the files have grown. */
  version: string;
  batchMs: number;
  warnings: string[];
}

/** The first two must run in the process of their feed, since the listening goes on between the calls. */
export interface LiveTasks {
  /** Sees that the home's sources are listened to, until the signal is aborted. Null when it has none. */
  listenToSources: Task<{ home?: number | undefined }, Heard | null>;
  stopListening: Task<object, void>;
  loadLiveReadings: Task<LoadOptions & { home?: number | undefined }, LiveLoad & { home: number }>;
}

interface Listener {
  recorder: Recorder;
  settings: string;
  startedMs: number;
  /** That of the feed which started it. */
  signal: AbortSignal;
  stop(): Promise<void>;
}

export function createLiveTasks(dependencies: Dependencies): LiveTasks {
  const listeners = new Map<number, Listener>();
  const locks = new KeyedMutex();

  const start = async (home: HomeConfig, signal: AbortSignal): Promise<Listener> => {
    const { lake, projectFolder } = dependencies;
    const recorder = await Recorder.open({
      storage: lake.storage,
      dataLocation: dataLocationOf(projectFolder, home),
      home,
    });
    signal.throwIfAborted();
    const ending = new AbortController();
    // A copy of the project has the same state, but a lake of its own.
    const sessionKey = digestOf([recorder.state.id, lake.location]);
    const listening = listen(recorder.sources, recorder, { signal: ending.signal, sessionKey });
    const stop = async (): Promise<void> => {
      signal.removeEventListener('abort', stopQuietly);
      ending.abort();
      await listening;
      if (listeners.get(home.id) === listener) listeners.delete(home.id);
      await recorder.close();
    };
    // What a cancelled feed cannot keep was not acknowledged either.
    const stopQuietly = (): void => void locks.runExclusive([`${home.id}`], stop).catch(() => undefined);
    signal.addEventListener('abort', stopQuietly);
    const listener = { recorder, settings: digestOf(home), startedMs: Date.now(), signal, stop };
    listeners.set(home.id, listener);
    return listener;
  };
  const startedBy = (signal: AbortSignal): Listener[] => [...listeners.values()].filter((one) => one.signal === signal);

  return {
    async listenToSources(input, { signal }): Promise<Heard | null> {
      // First, so that a mistake in the config loses no reading.
      for (const { recorder } of startedBy(signal)) await recorder.flush();
      const config = await dependencies.readConfig();
      const home = config.homes.find(({ id }) => id === (input.home ?? id));
      if (!home?.live?.length) return null;
      const { recorder, startedMs } = await locks.runExclusive([`${home.id}`], async () => {
        const running = listeners.get(home.id);
        if (running?.settings === digestOf(home) && running.signal === signal) return running;
        await running?.stop();
        return start(home, signal);
      });
      const { warnings, quiet } = await recorder.review(Date.now());
      if (quiet.length > 0) await dependencies.notifyQuietSources({ home: home.id, sources: quiet });
      return {
        home: home.id,
        version: `${startedMs} ${recorder.linesKept}`,
        batchMs: config.live.batch_seconds * 1000,
        warnings: [...warnings, ...quiet].map((warning) => `Home ${home.id}: ${warning}`),
      };
    },

    async stopListening(_, { signal }): Promise<void> {
      for (const listener of startedBy(signal)) await listener.stop();
    },

    loadLiveReadings: homeTask(dependencies, async (scope, options) => {
      const load = await inTurnWithImports(scope, () => loadLiveFiles(scope, options));
      return { ...load, home: scope.home.id, failures: load.failures.slice(0, MOST_FAILURES_KEPT) };
    }),
  };
}
