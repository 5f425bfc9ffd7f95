// What became of each line of a file. The lines are counted day by day, and the days are added up for the file.
import { entryOf } from '../../../common/collections.js';
import { dateOfEpochDay, type LocalDate } from '../../../common/dates.js';
import { LIMITS } from '../../../sources/text/limits.js';
import { type Note, type Reading, STRUCK } from './reading.js';

/** In rising order of precedence. A line with several values counts once, with the highest outcome among them. */
const OUTCOMES = ['blank', 'duplicate', 'replaced', 'conflicting', 'loaded', 'rejected'] as const;
const RANKS = { blank: 0, duplicate: 1, replaced: 2, conflicting: 3, loaded: 4, rejected: 5 };
const LINES_PER_PAGE = 64;

interface Tally {
  counts: Partial<Record<(typeof OUTCOMES)[number] | 'struck', number>>;
  /** The first rejected lines, by reason. */
  rejects: Record<string, number[]>;
}

/** A file whose lines have values on several days has them listed, since each can be counted only once. */
export type LineAccount = Tally | { lines: [line: number, rank: number, reason?: string][] };

export interface DayCounts {
  local_date: LocalDate;
  rows_loaded: number;
  rows_duplicate: number;
  rows_conflicting: number;
}

export interface AccountSummary {
  days: DayCounts[];
  rowsRejected: number;
  /** Of the rejected rows. */
  rowsStruck: number;
  /** Of the duplicate rows, those whose values gave way to others of more authority. */
  rowsReplaced: number;
  rejects: { line: number; reason: string }[];
  notes: Note[];
}

/** The outcomes of some of a file's lines. */
export class Lines {
  /** Each line's rank, or -1. Lines mostly follow one another, so pages spare a look-up and an entry for each. */
  private readonly pages = new Map<number, Int8Array>();
  private recent: { number: number; page: Int8Array } = { number: -1, page: new Int8Array(0) };
  private readonly reasons = new Map<number, string>();

  addReading({ line, problem, isValid, outcome }: Reading): void {
    this.add(line, problem ? RANKS.rejected : isValid ? RANKS[outcome] : RANKS.blank, problem);
  }

  reject(line: number, reason: string): void {
    this.add(line, RANKS.rejected, reason);
  }

  add(line: number, rank: number, reason?: string): void {
    const page = this.pageOf(line);
    if (rank > (page[line % LINES_PER_PAGE] as number)) page[line % LINES_PER_PAGE] = rank;
    const known = reason && this.reasons.get(line);
    if (reason && !(known && known < reason)) this.reasons.set(line, reason);
  }

  account(areListed: boolean): LineAccount {
    const lines: number[] = [];
    for (const [number, page] of [...this.pages].sort(([a], [b]) => a - b))
      for (let at = 0; at < LINES_PER_PAGE; at++) if (page[at] !== -1) lines.push(number * LINES_PER_PAGE + at);
    if (!areListed) return this.tally(lines);
    return {
      lines: lines.map((line) => {
        const [rank, reason] = [this.rankOf(line), this.reasons.get(line)];
        return reason ? [line, rank, reason] : [line, rank];
      }),
    };
  }

  tally(lines: number[]): Tally {
    const counts = OUTCOMES.map(() => 0);
    const rejected: number[] = [];
    for (const line of lines) {
      const rank = this.rankOf(line);
      (counts[rank] as number)++;
      if (rank === RANKS.blank || rank === RANKS.rejected) rejected.push(line);
    }
    const struck = rejected.filter((line) => this.reasons.get(line) === STRUCK).length;
    const rejects = new Map<string, number[]>();
    for (const line of rejected.sort((a, b) => a - b).slice(0, LIMITS.rejectsKept))
      entryOf(rejects, this.reasons.get(line) ?? 'it has no value', () => []).push(line);
    const named = [...OUTCOMES.map((outcome, rank) => [outcome, counts[rank]]), ['struck', struck]];
    return { counts: Object.fromEntries(named.filter(([, count]) => count)), rejects: Object.fromEntries(rejects) };
  }

  private rankOf(line: number): number {
    return this.pageOf(line)[line % LINES_PER_PAGE] as number;
  }

  private pageOf(line: number): Int8Array {
    const number = Math.floor(line / LINES_PER_PAGE);
    if (number !== this.recent.number)
      this.recent = { number, page: entryOf(this.pages, number, () => new Int8Array(LINES_PER_PAGE).fill(-1)) };
    return this.recent.page;
  }
}

/** `accounts` are in order of time. The last may be of the values that have no time, and so no day. */
export function summarizeAccounts(accounts: [day: number | undefined, LineAccount][], notes: Note[]): AccountSummary {
  const summary: AccountSummary = { days: [], rowsRejected: 0, rowsStruck: 0, rowsReplaced: 0, rejects: [], notes };
  for (const [day, { counts, rejects }] of talliesOf(accounts)) {
    const { blank = 0, duplicate = 0, replaced = 0, conflicting = 0, loaded = 0, rejected = 0, struck = 0 } = counts;
    summary.rowsRejected += blank + rejected;
    summary.rowsStruck += struck;
    summary.rowsReplaced += replaced;
    for (const [reason, lines] of Object.entries(rejects))
      for (const line of lines) summary.rejects.push({ line, reason });
    const rows_duplicate = duplicate + replaced + conflicting;
    if (day === undefined || loaded + rows_duplicate === 0) continue;
    summary.days.push({
      local_date: dateOfEpochDay(day),
      rows_loaded: loaded,
      rows_duplicate,
      rows_conflicting: conflicting,
    });
  }
  summary.rejects = summary.rejects.sort((a, b) => a.line - b.line).slice(0, LIMITS.rejectsKept);
  return summary;
}

/** A listed line counts on the first of its days. */
function talliesOf(accounts: [day: number | undefined, LineAccount][]): [day: number | undefined, Tally][] {
  const [all, seen] = [new Lines(), new Set<number>()];
  const firstSeen = accounts.map(([, account]) =>
    ('lines' in account ? account.lines : []).flatMap(([line, rank, reason]) => {
      all.add(line, rank, reason);
      if (seen.has(line)) return [];
      seen.add(line);
      return [line];
    }),
  );
  return accounts.map(([day, account], index) => [
    day,
    'lines' in account ? all.tally(firstSeen[index] ?? []) : account,
  ]);
}
