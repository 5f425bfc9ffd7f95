import { LocalStorage } from './local.js';
import { checkScheme, isRemote } from './locations.js';
import type { Storage } from './storage.js';

export { isRemote, joinLocation, resolveLocation } from './locations.js';
export type { Storage, StoredFile } from './storage.js';

export function createStorage(env: NodeJS.ProcessEnv = process.env): Storage {
  const local = new LocalStorage();
  let s3: Promise<Storage> | undefined;
  const storeOf = async (location: string): Promise<Storage> => {
    if (!isRemote(location)) return local;
    checkScheme(location);
    s3 ??= import('./s3.js').then(({ S3Storage }) => new S3Storage(env));
    return s3;
  };
  return {
    stat: async (location) => (await storeOf(location)).stat(location),
    list: async (folder, prefix) => (await storeOf(folder)).list(folder, prefix),
    read: async (location) => (await storeOf(location)).read(location),
    readInto: async (location, offset, target) => (await storeOf(location)).readInto(location, offset, target),
    write: async (location, bytes) => (await storeOf(location)).write(location, bytes),
    writeNew: async (location, bytes) => (await storeOf(location)).writeNew(location, bytes),
    append: async (location, bytes) => (await storeOf(location)).append(location, bytes),
    upload: async (localPath, location) => (await storeOf(location)).upload(localPath, location),
    localPath: async (session, location) => (await storeOf(location)).localPath(session, location),
    removeUnguarded: async (location) => (await storeOf(location)).removeUnguarded(location),
  };
}
