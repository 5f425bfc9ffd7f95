import type { SchemaCheck } from '../lake/types.js';
import type { TableDeclaration } from '../schemas/table.js';
import { RAW_TABLES, WAREHOUSE_TABLES } from '../schemas/tables/index.js';
import type { Dependencies, Task } from './task.js';

type NoInput = Record<string, unknown>;

export interface SchemaTasks {
  checkRawSchema: Task<NoInput, SchemaCheck>;
  createRawTables: Task<NoInput, { tableCount: number }>;
  checkWarehouseSchema: Task<NoInput, SchemaCheck>;
  createWarehouseTables: Task<NoInput, { tableCount: number }>;
}

export function createSchemaTasks({ lake }: Dependencies): SchemaTasks {
  const create = async (tables: readonly TableDeclaration[]): Promise<{ tableCount: number }> => {
    await lake.ensureTables(tables);
    return { tableCount: tables.length };
  };
  return {
    checkRawSchema: () => lake.checkTables(RAW_TABLES),
    createRawTables: () => create(RAW_TABLES),
    checkWarehouseSchema: () => lake.checkTables(WAREHOUSE_TABLES),
    createWarehouseTables: () => create(WAREHOUSE_TABLES),
  };
}
