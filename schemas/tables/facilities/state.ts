import { column, type TableDeclaration } from '../../table.js';
import { STATE_NAMESPACE } from '../columns.js';

const feedColumns = [
  column('site', 'string', "A farm's code, or `home-ID`"),
  column('source', 'string', '`energy`, `weather` or `air_quality`'),
];

export const facilityWatermarks: TableDeclaration = {
  namespace: STATE_NAMESPACE,
  name: 'facility_watermarks',
  description: 'How far incremental runs have fetched each source of each site without a failure.',
  columns: [...feedColumns, column('watermark', 'timestamptz', 'The next run starts `reread_days` before this')],
  grain: ['site', 'source'],
  partitionBy: [],
};

export const facilityGaps: TableDeclaration = {
  namespace: STATE_NAMESPACE,
  name: 'facility_gaps',
  description: 'Hours that were asked for and not fetched. A row goes when they are.',
  columns: [
    ...feedColumns,
    column('gap_start', 'timestamptz', 'The start of the first hour'),
    column('gap_end', 'timestamptz', 'The end of the last'),
    column('reason', 'string', 'The error'),
    column('is_retried', 'boolean', 'Incremental runs ask again; false when the API refused the request itself'),
  ],
  grain: ['site', 'source', 'gap_start'],
  partitionBy: [],
};

export const facilityMonths: TableDeclaration = {
  namespace: STATE_NAMESPACE,
  name: 'facility_months',
  description: 'The months of Silver and Gold that were built and audited, and from what.',
  columns: [
    column('product', 'string', '`farms` or `homes`'),
    column('month', 'date', 'The first day of the month, in UTC'),
    column('revision', 'string', 'A hash of the input files and the settings; `failed` after a blocking audit'),
  ],
  grain: ['product', 'month'],
  partitionBy: [],
};

export const facilityRejectedRows: TableDeclaration = {
  namespace: STATE_NAMESPACE,
  name: 'facility_rejected_rows',
  description: 'Rows of farm exports that could not be loaded, and why.',
  columns: [
    column('file', 'string', "The export's path"),
    column('line', 'long', 'The line in the file, from 1'),
    column('reason', 'string', 'What is wrong with it'),
    column('text', 'string', 'Its cells'),
  ],
  grain: ['file', 'line'],
  partitionBy: [],
};
