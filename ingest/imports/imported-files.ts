import { localDateAt, MS_PER_HOUR } from '../../common/dates.js';
import { replaceRows } from '../../lake/replace-rows.js';
import { rowsQuery } from '../../lake/rows.js';
import type { HomeConfig } from '../../schemas/config/home.js';
import type { Corrections } from '../../schemas/imports/corrections.js';
import type { Channel, ImportMapping } from '../../schemas/imports/mapping.js';
import type { KeptFile, Reading } from '../../schemas/imports/request.js';
import { importedFiles } from '../../schemas/tables/imports.js';
import { readingOfChannels } from '../../sources/imports/earlier-reading.js';
import { digestOf } from '../../sources/text/digest.js';
import type { HomeScope } from '../scope.js';
import { storedRows } from './stored-rows.js';

/** Raise it when the same values would give other raw rows or summaries. The next import then works them out again. */
const IMPORT_RULES = 5;
const LONGEST_TRIM_MS = MS_PER_HOUR;

/** A row of `imported_files`. */
export interface ImportedFile extends KeptFile {
  file_id: number;
  format: string;
  channels: Channel[];
  /** Null while its values are being written. */
  settings: string | null;
  first_at: Date | null;
  last_at: Date | null;
  corrections?: Corrections | undefined;
  /** 2 for a file that revises the first from its path, and so on. */
  path_version?: number | null | undefined;
}

type Stored = Omit<ImportedFile, 'mapping' | 'channels' | 'reading' | 'corrections'> & {
  options: string;
  channels: string;
  reading?: string | null;
  corrections?: string | null;
};

/** By name. */
export async function listImportedFiles(scope: HomeScope): Promise<ImportedFile[]> {
  const files = await storedRows(scope, importedFiles, { home_id: scope.home.id }, parsed);
  return files.sort((a, b) => (a.file < b.file ? -1 : 1));
}

function parsed({ options, channels, reading, corrections, ...row }: Stored): ImportedFile {
  return {
    ...row,
    corrections: corrections ? (JSON.parse(corrections) as Corrections) : undefined,
    reading: reading
      ? (JSON.parse(reading) as Reading)
      : readingOfChannels(row.format, JSON.parse(options), JSON.parse(channels)),
    mapping: JSON.parse(options) as ImportMapping,
    channels: JSON.parse(channels) as Channel[],
  };
}

/** For each file, a hash of all that its raw rows depend on besides the other files. */
export function inputsOfFiles(
  files: ImportedFile[],
  { timezone }: HomeConfig,
  panels: { device: string; id: number }[] = [],
): (fileId: number) => string {
  const ids = new Map(panels.map(({ device, id }) => [device, id]));
  const inputs = files.map(({ file_id, fingerprint, settings, channels, corrections, path_version }) => {
    const panelIds = channels.map(({ role, device }) => role === 'solar' && ids.get(device));
    const own = [file_id, fingerprint, settings, channels, corrections, path_version];
    return [file_id, digestOf([IMPORT_RULES, timezone, panelIds, own])] as const;
  });
  const byId = new Map(inputs);
  return (fileId) => byId.get(fileId) as string;
}

export async function recordImportedFiles(
  scope: HomeScope,
  files: ImportedFile[],
  removedIds: number[],
): Promise<void> {
  if (files.length + removedIds.length === 0) return;
  const partition = { home_id: scope.home.id };
  const rows = files.map(({ mapping, channels, reading, corrections, ...row }) => ({
    ...row,
    ...partition,
    options: JSON.stringify(mapping),
    channels: JSON.stringify(channels),
    reading: reading ? JSON.stringify(reading) : null,
    corrections: corrections ? JSON.stringify(corrections) : null,
  }));
  await replaceRows(scope.lake, scope.session, importedFiles, {
    partitions: [partition],
    filter: { file_id: [...files.map(({ file_id }) => file_id), ...removedIds] },
    rows: rowsQuery(importedFiles, rows),
    mergesSmallFiles: true,
  });
}

/** Whether `file` is another version of `old`: from the same path, with a column and some time in common. */
export function isRevisedBy(old: ImportedFile, file: ImportedFile): boolean {
  const overlaps = Number(old.first_at) <= Number(file.last_at) && Number(file.first_at) <= Number(old.last_at);
  return old.origin === file.origin && overlaps && old.channels.some((channel) => measures(file, channel));
}

/**
 * A file that has grown or been corrected takes the place of its earlier version. One that lacks any of its days or
 * columns does not, and nor does one whose readings may be estimates or older revisions: those are compared one by one.
 */
export function isReplacedBy(old: ImportedFile, file: ImportedFile, timezone: string): boolean {
  if (old.origin !== file.origin || old.file === file.file) return false;
  if (!old.first_at || !old.last_at) return true;
  if (!file.first_at || !file.last_at) return false;
  if (file.channels.some(({ isEstimate, revisedAtMs }) => isEstimate || revisedAtMs)) return false;
  // A correction may take out the last few lines, but not most of a day.
  const isTrimmed =
    +old.last_at - +file.last_at <= LONGEST_TRIM_MS &&
    localDateAt(old.last_at, timezone) === localDateAt(file.last_at, timezone);
  const coversIt = file.first_at <= old.first_at && (file.last_at >= old.last_at || isTrimmed);
  return coversIt && old.channels.every((channel) => measures(file, channel));
}

function measures({ channels }: ImportedFile, { role, device }: Channel): boolean {
  return channels.some((channel) => channel.role === role && channel.device === device);
}
