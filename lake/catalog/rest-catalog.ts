import { qualifiedName, type TableDeclaration } from '../../schemas/table.js';
import { mapConcurrently } from '../concurrency.js';
import { CommitConflictError, CommitUnknownError } from '../errors.js';
import { newMetadata } from '../format/definition.js';
import { completeMetadata, currentSchema, specOf, type TableMetadata } from '../format/metadata.js';
import type { Commit } from '../format/updates.js';
import { fromUri, joinLocation, toUri } from '../storage/locations.js';
import type { Catalog, LoadedTable, TableName } from './catalog.js';
import type { Reply, RestClient } from './rest-client.js';

const NOT_MODIFIED = 304;
const NOT_FOUND = 404;
const CONFLICT = 409;

interface LoadResult {
  'metadata-location': string;
  metadata: Partial<TableMetadata>;
}

/** Iceberg's REST catalog. The server applies each commit and writes the metadata file. */
export class RestCatalog implements Catalog {
  readonly isPortable = false;
  private readonly lastLoaded = new Map<string, { etag?: string; table: LoadedTable }>();

  /** Without a `warehouse`, the server chooses where a new table goes. */
  constructor(
    private readonly client: RestClient,
    private readonly warehouse: string | undefined,
  ) {}

  async list(): Promise<TableName[]> {
    const namespaces = await this.listAll<string[]>('namespaces', 'namespaces');
    const tables = await mapConcurrently(namespaces, async (levels) => {
      const namespace = levels.join('.');
      const identifiers = await this.listAll<{ name: string }>(tablesPath(namespace), 'identifiers');
      return identifiers.map(({ name }) => ({ namespace, name }));
    });
    return tables.flat();
  }

  async load({ namespace, name }: TableName): Promise<LoadedTable | undefined> {
    const key = qualifiedName({ namespace, name });
    const known = this.lastLoaded.get(key);
    const reply = await this.client.send(tablePath({ namespace, name }), { etag: known?.etag });
    if (reply.status === NOT_MODIFIED && known) return known.table;
    if (reply.status === NOT_FOUND) return undefined;
    const result = this.client.json<LoadResult>(reply, `to load ${key}`);
    const metadata = completeMetadata(result.metadata, key);
    const location = fromUri(metadata.location);
    const table = { namespace, name, metadata, metadataUri: result['metadata-location'], location };
    this.lastLoaded.set(key, { etag: reply.etag, table });
    return table;
  }

  folderFor(table: TableName): string | undefined {
    return this.warehouse && joinLocation(this.warehouse, table.namespace, table.name);
  }

  async create(table: TableDeclaration): Promise<void> {
    const folder = this.folderFor(table);
    const metadata = newMetadata(table, '', 0);
    const body = {
      name: table.name,
      location: folder && toUri(folder),
      schema: currentSchema(metadata),
      'partition-spec': specOf(metadata),
      properties: { ...metadata.properties, 'format-version': '2' },
    };
    // Some servers answer the loser of a race to create something with an error other than a conflict.
    const namespacePath = `namespaces/${encodeURIComponent(table.namespace)}`;
    await this.createUnlessThere(namespacePath, 'namespaces', { namespace: [table.namespace] }, table.namespace);
    await this.createUnlessThere(tablePath(table), tablesPath(table.namespace), body, qualifiedName(table));
  }

  async commit(base: LoadedTable, commit: Commit): Promise<void> {
    const identifier = { namespace: [base.namespace], name: base.name };
    const reply = await this.client.send(tablePath(base), { body: { identifier, ...commit } });
    if (reply.status === CONFLICT) {
      throw new CommitConflictError(`Another writer committed to ${qualifiedName(base)} first.`);
    }
    if (!isSuccess(reply)) throw this.client.failure(reply, `to commit to ${qualifiedName(base)}`, CommitUnknownError);
  }

  async close(): Promise<void> {}

  private async createUnlessThere(path: string, parentPath: string, body: object, name: string): Promise<void> {
    if (isSuccess(await this.client.send(path))) return;
    const reply = await this.client.send(parentPath, { body });
    if (isSuccess(reply) || isSuccess(await this.client.send(path))) return;
    throw this.client.failure(reply, `to create ${name}`);
  }

  private async listAll<T>(path: string, member: string): Promise<T[]> {
    const items: T[] = [];
    for (let query = ''; ; ) {
      const reply = await this.client.send(path + query);
      const page = this.client.json<Record<string, T[]> & { 'next-page-token'?: string }>(reply, `to list ${path}`);
      items.push(...(page[member] ?? []));
      if (!page['next-page-token']) return items;
      query = `?pageToken=${encodeURIComponent(page['next-page-token'])}`;
    }
  }
}

function isSuccess({ status }: Reply): boolean {
  return status >= 200 && status <= 299;
}

function tablesPath(namespace: string): string {
  return `namespaces/${encodeURIComponent(namespace)}/tables`;
}

function tablePath({ namespace, name }: TableName): string {
  return `${tablesPath(namespace)}/${encodeURIComponent(name)}`;
}
