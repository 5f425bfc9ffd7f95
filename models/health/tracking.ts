// Gives each finding an identity that lasts from one check to the next.

import { createHash } from 'node:crypto';
import { epochDayOf } from '../../common/dates.js';
import { FINDING_KINDS, type Finding, type TrackedFinding } from '../../schemas/health.js';

/** No letters that look like digits, and no vowels to make words with. */
const ID_LETTERS = '23456789bcdfghjkmnpqrstvwxz';
const ID_LENGTH = 4;
/** Panels lose about 0.5% a year, and warranties allow up to about 1%. */
const NORMAL_PERCENT_A_YEAR = -1;
const FURTHER_FALL_POINTS = 10;

/** Clipping is usually by design, and some ageing is normal. */
export function isFault({ kind, high, is_fault }: Finding): boolean {
  return is_fault ?? (kind === 'degradation' ? high !== null && high < NORMAL_PERCENT_A_YEAR : kind !== 'clipping');
}

export function homeOfId(id: string): number | undefined {
  const [, home] = id.match(new RegExp(`^(\\d+)-[${ID_LETTERS}]{${ID_LENGTH}}$`)) ?? [];
  return home === undefined ? undefined : Number(home);
}

/**
 * One home's rows after a check. A finding takes the id of the earlier one that it overlaps most. It has been posted if any
 * that it overlaps was, and is dismissed if all of them were, so that nothing is told twice when findings split or join.
 */
export function track(earlier: readonly TrackedFinding[], found: readonly Finding[], now: Date): TrackedFinding[] {
  const pairs = found
    .flatMap((finding) => earlier.map((row) => ({ finding, row, days: sharedDays(finding, row) })))
    .filter(({ days }) => days > 0)
    .sort((a, b) => b.days - a.days);
  const heirs = new Map<Finding, TrackedFinding>();
  for (const { finding, row } of pairs) {
    if (!heirs.has(finding) && ![...heirs.values()].includes(row)) heirs.set(finding, row);
  }
  const ids = new Set(earlier.map((row) => row.finding_id));
  const current = found.map((finding): TrackedFinding => {
    const heir = heirs.get(finding);
    const rows = pairs
      .flatMap((pair) => (pair.finding === finding ? pair.row : []))
      .filter((row) => row === heir || !isFurtherFall(finding, row));
    // Dismissing a normal figure does not dismiss the fault that it may become.
    const alike = isFault(finding) ? rows.filter((row) => row.is_fault) : rows;
    const firstOf = (key: 'posted_at' | 'claimed_at' | 'dismissed_at'): Date | null =>
      rows.find((row) => row[key])?.[key] ?? null;
    return {
      ...finding,
      finding_id: heir?.finding_id ?? newId(finding, ids),
      is_fault: isFault(finding),
      is_withdrawn: false,
      found_at: rows[0]?.found_at ?? now,
      dismissed_at: alike.length > 0 && alike.every((row) => row.dismissed_at) ? firstOf('dismissed_at') : null,
      claimed_at: firstOf('claimed_at'),
      posted_at: firstOf('posted_at'),
    };
  });
  // One at the edge of detection may come back, and is then no news.
  const withdrawn = earlier
    .filter((row) => !pairs.some((pair) => pair.row === row) && (row.posted_at || row.claimed_at || row.dismissed_at))
    .map((row) => ({ ...row, is_withdrawn: true }));
  return [...current, ...withdrawn].sort(byDate);
}

/** When a second string dies, its days are split off from those of the first drop, and are news. */
function isFurtherFall({ kind, value }: Finding, earlier: Finding): boolean {
  return (kind === 'drop' || kind === 'lagging') && (value ?? 0) >= (earlier.value ?? 0) + FURTHER_FALL_POINTS;
}

export function byDate(a: Finding, b: Finding): number {
  return (
    epochDayOf(a.first_date) - epochDayOf(b.first_date) || FINDING_KINDS.indexOf(a.kind) - FINDING_KINDS.indexOf(b.kind)
  );
}

/** Zero unless they are about the same thing, and share at least half of the shorter one's days. */
function sharedDays(a: Finding, b: Finding): number {
  const isSameFigure = a.kind !== 'battery' || a.unit === b.unit;
  if (a.kind !== b.kind || a.device !== b.device || !isSameFigure) return 0;
  const [firsts, ends] = [
    [a, b].map(({ first_date }) => epochDayOf(first_date)),
    [a, b].map(({ last_date }) => epochDayOf(last_date) + 1),
  ];
  const days = Math.min(...ends) - Math.max(...firsts);
  return 2 * days >= Math.min(daysOf(a), daysOf(b)) ? days : 0;
}

function daysOf({ first_date, last_date }: Finding): number {
  return epochDayOf(last_date) - epochDayOf(first_date) + 1;
}

/** It depends only on the finding, so that the page can show the id of one that is not stored yet. */
function newId({ home_id, kind, device, first_date, unit }: Finding, taken: Set<string>): string {
  for (let attempt = 0; ; attempt++) {
    const hash = createHash('sha256').update(JSON.stringify([kind, device, first_date, unit, attempt]));
    const letters = [...hash.digest().subarray(0, ID_LENGTH)].map((byte) => ID_LETTERS[byte % ID_LETTERS.length]);
    const id = `${home_id}-${letters.join('')}`;
    if (taken.has(id)) continue;
    taken.add(id);
    return id;
  }
}
