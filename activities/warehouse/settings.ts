import { joinLocation } from '../../lake/storage/index.js';
import type { StoredFile } from '../../lake/storage/storage.js';
import { APPLIANCES_FILE } from '../../schemas/streams.js';
import { digestOf } from '../../sources/loading/source-files.js';
import { fingerprintOf } from '../../sources/text/fingerprint.js';
import type { HomeScope } from '../scope.js';

export async function findAppliancesFile({ lake, dataLocation }: HomeScope): Promise<StoredFile | undefined> {
  const location = joinLocation(dataLocation, APPLIANCES_FILE);
  return (await lake.storage.stat(location)) ?? lake.storage.stat(`${location}.gz`);
}

/** A hash of what the warehouse reads besides the raw readings. */
export async function warehouseSettings(scope: HomeScope): Promise<string> {
  const { timezone, panels, appliances } = scope.home;
  const file = await findAppliancesFile(scope);
  return digestOf([timezone, panels, appliances, file && (await fingerprintOf(scope.lake.storage, file))]);
}
