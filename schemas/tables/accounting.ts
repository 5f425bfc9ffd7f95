import { column, identity, type TableDeclaration } from '../table.js';
import {
  fileColumn,
  fileIdColumn,
  homeIdColumn,
  localDateColumn,
  RAW_NAMESPACE,
  STATE_NAMESPACE,
  sourceColumn,
  streamColumn,
} from './columns.js';

const fileColumns = [homeIdColumn, streamColumn, sourceColumn, fileColumn, fileIdColumn];
const outcomeColumns = [
  column('rows_loaded', 'long', 'Rows that are the reading for their instant'),
  column('rows_duplicate', 'long', 'Rows for an instant that another row holds, in this file or another'),
  column('rows_conflicting', 'long', 'Those of the duplicates whose value differs from the one kept'),
];
const byHomeAndOrigin = [identity('home_id'), identity('stream'), identity('source')];

export const loads: TableDeclaration = {
  namespace: RAW_NAMESPACE,
  name: 'loads',
  description: 'Every source file that was loaded. `rows_read` = `rows_loaded` + `rows_duplicate` + `rows_rejected`.',
  columns: [
    ...fileColumns,
    column('fingerprint', 'string', "A hash of the file's bytes"),
    column('first_date', 'date', 'The first day that it covers; `sunlake.load_days` has each one'),
    column('last_date', 'date', 'The last day that it covers'),
    column('rows_read', 'long', 'Rows in the file; in a battery log, one for each battery in each message'),
    ...outcomeColumns,
    column('rows_rejected', 'long', 'Bad rows, also those beyond the number that `rejected_rows` keeps'),
    column('size_bytes', 'long', "The file's size", 'bytes'),
    column('version', 'string', "The file's times or ETag. While this stays the same the file is not read again"),
    column('settings', 'string', 'A hash of the settings under which it was read'),
  ],
  grain: ['home_id', 'file'],
  partitionBy: byHomeAndOrigin,
};

export const rejectedRows: TableDeclaration = {
  namespace: RAW_NAMESPACE,
  name: 'rejected_rows',
  description: 'Rows that could not be loaded, and why.',
  columns: [
    ...fileColumns,
    column('line', 'long', 'The line in the file, from 1'),
    column('reason', 'string', 'What is wrong with it'),
    column('text', 'string', 'The line as it was written'),
  ],
  grain: ['home_id', 'file', 'line', 'reason'],
  partitionBy: byHomeAndOrigin,
};

export const loadDays: TableDeclaration = {
  namespace: STATE_NAMESPACE,
  name: 'load_days',
  description: 'What each source file holds for each day that it covers.',
  columns: [
    ...fileColumns,
    localDateColumn,
    column('revision', 'string', "A hash of the file's bytes and the settings under which it was read"),
    ...outcomeColumns,
    column('raw_rows', 'long', 'The raw rows that the loaded ones became: a weather row gives one for each panel'),
    column('is_rolled_back', 'boolean', 'A rollback has undone the day, so the file loads again when the day is run'),
  ],
  grain: ['home_id', 'stream', 'file', 'local_date'],
  partitionBy: byHomeAndOrigin,
};
