const MIB = 1024 * 1024;

/** Each is far above real use, and is listed in docs/input-files.md. */
export const LIMITS = {
  lineBytes: MIB,
  /** Of a file that is read whole, after decompression. */
  wholeFileBytes: 64 * MIB,
  /** An imported file is held in memory while it is judged and kept. */
  importedFileBytes: 256 * MIB,
  archiveBytes: 1024 * MIB,
  archiveMembers: 20_000,
  archiveDepth: 3,
  jsonFileBytes: 8 * MIB,
  jsonDepth: 64,
  linesAboveHeader: 200,
  columns: 1000,
  gzipExpansion: 500,
  /** Expansion is not held against a file until it has grown to this. */
  gzipFreeBytes: 4 * MIB,
  /** Thirty years. Each day becomes a partition, so garbage stamps must not run on without end. */
  daysInFile: 11_000,
  devicesInMessage: 1000,
  rejectsKept: 1000,
  rejectTextCharacters: 1000,
} as const;

export function mebibytes(bytes: number): string {
  return `${bytes / MIB} MiB`;
}
