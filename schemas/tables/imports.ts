import { column, identity, monthOf, type TableDeclaration } from '../table.js';
import {
  fileColumn,
  fileIdColumn,
  homeIdColumn,
  localDateColumn,
  RAW_NAMESPACE,
  STATE_NAMESPACE,
  sourceColumn,
} from './columns.js';

const lineColumn = column('line', 'long', 'The line in the file, from 1');

export const meterReadings: TableDeclaration = {
  namespace: RAW_NAMESPACE,
  name: 'meter_readings',
  description:
    'Imported energy of the grid, of batteries, of loads and of inverters on standby. These rows do not expire.',
  columns: [
    column('timestamp', 'timestamptz', 'The instant at which the reading starts'),
    column(
      'flow',
      'string',
      '`grid_import`, `grid_export`, `battery_charge`, `battery_discharge`, `standby` or `load`; `two_way` for what was both imported and exported within a slot, as worked out from other flows; and for a silence also `solar` or `home`',
    ),
    column('device', 'string', 'The meter, register or load; empty for the whole home'),
    column(
      'energy_wh',
      'double',
      'Energy during the reading, never negative. NULL marks a slot in which the device was in service but silent',
      'Wh',
    ),
    homeIdColumn,
    localDateColumn,
    sourceColumn,
    fileIdColumn,
    column('duration_us', 'long', 'The time that the reading covers', 'µs'),
    column('span_s', 'int', 'Where the row is a share of a longer measurement, its length', 's'),
  ],
  grain: ['home_id', 'flow', 'device', 'timestamp'],
  partitionBy: [identity('home_id'), monthOf('local_date')],
};

export const inverterReadings: TableDeclaration = {
  namespace: RAW_NAMESPACE,
  name: 'inverter_readings',
  description: 'What each good line of a solarmonj or jfy-monitor log says besides energy. These rows do not expire.',
  columns: [
    column('timestamp', 'timestamptz', 'When it was logged'),
    column('temperature_c', 'double', "The inverter's temperature", '°C'),
    column('power_w', 'double', 'Power as logged; it does not add up to the energy counter', 'W'),
    column('dc_voltage_v', 'double', 'Voltage of the panels', 'V'),
    column('current_a', 'double', 'Current', 'A'),
    column('ac_voltage_v', 'double', 'Voltage of the grid, as logged', 'V'),
    homeIdColumn,
    fileIdColumn,
    lineColumn,
  ],
  grain: ['home_id', 'file_id', 'line'],
  partitionBy: [identity('home_id')],
};

export const importedFiles: TableDeclaration = {
  namespace: STATE_NAMESPACE,
  name: 'imported_files',
  description: 'The files that `sunlake import` has read, and how it read each.',
  columns: [
    homeIdColumn,
    fileColumn,
    fileIdColumn,
    column('origin', 'string', 'Where it was imported from'),
    column('fingerprint', 'string', "A hash of the file's bytes"),
    column('size_bytes', 'long', "The file's size", 'bytes'),
    column('format', 'string', 'The known format that read it, or `general`'),
    column('options', 'string', 'The flags and the saved mapping that it was given, as JSON'),
    column('channels', 'string', 'The role, kind, unit and device of each column that is read, as a JSON list'),
    column('settings', 'string', 'A hash of the settings under which it was read'),
    column('first_at', 'timestamptz', 'Its earliest stamp, before any shift'),
    column('last_at', 'timestamptz', 'Its latest stamp, before any shift'),
    column('corrections', 'string', 'Whether it is preferred, and its swaps, struck spans and shifts, as JSON'),
    column('path_version', 'int', '2 for a file that revises the first from its path, and so on; else NULL'),
    column('reading', 'string', 'The format and the complete mapping with which it is read again, as JSON'),
  ],
  grain: ['home_id', 'file'],
  partitionBy: [identity('home_id')],
};

export const importedValues: TableDeclaration = {
  namespace: STATE_NAMESPACE,
  name: 'imported_values',
  description: 'Each value of each imported file, as written. The raw rows of imports are worked out from these.',
  columns: [
    homeIdColumn,
    fileIdColumn,
    lineColumn,
    column('channel', 'int', 'Its place in `imported_files.channels`, from 0'),
    column('timestamp', 'timestamptz', "The line's stamp, after any shift"),
    column('end_timestamp', 'timestamptz', "The line's second stamp, in a file that says when each interval ends"),
    column('value', 'double', "The number, in its channel's unit"),
    column('problem', 'string', 'Why the value or its stamp could not be read'),
  ],
  grain: ['home_id', 'file_id', 'line', 'channel', 'timestamp'],
  partitionBy: [identity('home_id')],
};

export const importSummaries: TableDeclaration = {
  namespace: STATE_NAMESPACE,
  name: 'import_summaries',
  description:
    'What an import needs to know of the files and days that it does not read again. A missing row is worked out anew.',
  columns: [
    homeIdColumn,
    column(
      'subject',
      'string',
      '`file` and its id; `counters` or `day` and a day, numbered from 1970; or `writing` for days whose raw rows are being written',
    ),
    column('inputs', 'string', 'A hash of all that it was worked out from'),
    column('content', 'string', 'The summary, as JSON whose form may change with any version'),
  ],
  grain: ['home_id', 'subject'],
  partitionBy: [identity('home_id')],
};

export const inboxFiles: TableDeclaration = {
  namespace: STATE_NAMESPACE,
  name: 'inbox_files',
  description: "What became of each file that has been seen in a home's inbox.",
  columns: [
    homeIdColumn,
    fileColumn,
    column('version', 'string', "The file's size and times, or its ETag"),
    column('fingerprints', 'string', "A hash of the file's bytes, or of each member of an archive, between spaces"),
    column('status', 'string', '`imported`, `question` or `unreadable`'),
    column('reason', 'string', 'Why it waits, and what to do'),
    column('settings', 'string', 'A hash of the formats and settings under which it was tried'),
    column('request', 'string', 'The import that has taken it, until that has finished'),
  ],
  grain: ['home_id', 'file'],
  partitionBy: [identity('home_id')],
};
