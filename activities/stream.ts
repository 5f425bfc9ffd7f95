import { KeyedMutex } from '../lake/concurrency.js';
import type { Storage } from '../lake/storage/index.js';
import { selectHome } from '../schemas/config/project.js';
import { topicsOf } from '../schemas/topics.js';
import type { KeepRequest, KeptBatch } from '../sources/kafka/keep.js';
import { brokersOf, connectionOf } from '../sources/kafka/settings.js';
import { Segments } from '../sources/segments.js';
import { dataLocationOf } from './scope.js';
import type { Dependencies, Task } from './task.js';

export interface KeepInput extends Pick<KeepRequest, 'loaded' | 'until'> {
  home?: number | undefined;
}

export interface KeepSummary extends KeptBatch {
  home: number;
  batchMs: number;
}

export interface StreamTasks {
  /** One micro-batch of a home's topics into its data folder. Null when there are no brokers, or it has no topics. */
  keepMessages: Task<KeepInput, KeepSummary | null>;
}

export function createStreamTasks(
  dependencies: Pick<Dependencies, 'projectFolder' | 'readConfig'> & { lake: { storage: Storage } },
): StreamTasks {
  const segmentsByFolder = new Map<string, Segments>();
  const locks = new KeyedMutex();
  return {
    async keepMessages({ home: homeId, loaded, until }, { signal }): Promise<KeepSummary | null> {
      const config = await dependencies.readConfig();
      if (homeId !== undefined && !config.homes.some(({ id }) => id === homeId)) return null;
      const home = selectHome(config, homeId);
      const topics = topicsOf(config, home);
      if (topics.length === 0 || brokersOf(config.kafka).length === 0) return null;

      const { storage } = dependencies.lake;
      const dataLocation = dataLocationOf(dependencies.projectFolder, home);
      const segments = segmentsByFolder.get(dataLocation) ?? new Segments(storage);
      segmentsByFolder.set(dataLocation, segments);
      const request = {
        storage,
        segments,
        dataLocation,
        topics,
        loaded,
        until,
        timeZone: home.timezone,
        group: config.kafka.group,
      };
      const [{ withCluster }, { keepBatch }] = await Promise.all([
        import('../sources/kafka/cluster.js'),
        import('../sources/kafka/keep.js'),
      ]);
      // An attempt that has timed out may still be running in this process.
      const batch = await locks.runExclusive([dataLocation], () =>
        withCluster(connectionOf(config.kafka), signal, (cluster) => keepBatch({ ...request, cluster })),
      );
      return { ...batch, home: home.id, batchMs: config.kafka.batch_seconds * 1000 };
    },
  };
}
