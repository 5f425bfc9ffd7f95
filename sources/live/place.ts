import { joinLocation, type Storage, type StoredFile } from '../../lake/storage/index.js';
import type { HomeConfig } from '../../schemas/config/home.js';
import { liveFolder } from '../../schemas/live/sources.js';

/** Where a home's live readings are kept. */
export interface LivePlace {
  storage: Storage;
  dataLocation: string;
  home: HomeConfig;
}

export function liveLocation({ dataLocation, home }: LivePlace, ...names: string[]): string {
  return joinLocation(dataLocation, liveFolder(home.id), ...names);
}

export async function listLiveFiles(place: LivePlace): Promise<StoredFile[]> {
  return (await place.storage.list(liveLocation(place))).filter(({ location }) => /\/[^./][^/]*\.csv$/.test(location));
}
