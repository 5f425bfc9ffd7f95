import { replaceRows } from '../../../lake/replace-rows.js';
import { rowsQuery } from '../../../lake/rows.js';
import { importSummaries } from '../../../schemas/tables/imports.js';
import type { HomeScope } from '../../scope.js';
import { storedRows } from '../stored-rows.js';

interface Row {
  subject: string;
  inputs: string;
  content: string;
}

/** Summaries of one kind, each about a file or a day. */
export class Shelf<Content> {
  private readonly entries = new Map<number, { inputs: string; content: Content }>();
  /** Those that have been set or dropped. */
  readonly touched = new Set<number>();

  constructor(readonly kind: string) {}

  has(key: number, inputs: string): boolean {
    return this.entries.get(key)?.inputs === inputs;
  }

  get(key: number): Content | undefined {
    return this.entries.get(key)?.content;
  }

  set(key: number, inputs: string, content: Content): void {
    this.entries.set(key, { inputs, content });
    this.touched.add(key);
  }

  /** In the order of their keys. */
  all(): [key: number, content: Content][] {
    return [...this.entries].map(([key, { content }]): [number, Content] => [key, content]).sort(([a], [b]) => a - b);
  }

  keepOnly(isKept: (key: number) => boolean): void {
    for (const key of this.entries.keys()) {
      if (isKept(key)) continue;
      this.entries.delete(key);
      this.touched.add(key);
    }
  }

  load(key: number, { inputs, content }: Row): void {
    this.entries.set(key, { inputs, content: JSON.parse(content) });
  }

  rowOf(key: number): Row | undefined {
    const entry = this.entries.get(key);
    return entry && { subject: `${this.kind} ${key}`, inputs: entry.inputs, content: JSON.stringify(entry.content) };
  }
}

/**
 * A home's rows of `import_summaries`, or none for a preview. Each carries a hash of all that it was worked out from,
 * and counts only while that is the same, so a summary that is missing or outdated costs time and nothing else.
 */
export class Summaries {
  private readonly shelves = new Map<string, Shelf<unknown>>();

  private constructor(private readonly stored: Map<string, Row>) {}

  static none(): Summaries {
    return new Summaries(new Map());
  }

  static async read(scope: HomeScope): Promise<Summaries> {
    const stored = await storedRows(scope, importSummaries, { home_id: scope.home.id }, (row: Row) => row);
    return new Summaries(new Map(stored.map((row) => [row.subject, row])));
  }

  shelf<Content>(kind: string): Shelf<Content> {
    const shelf = new Shelf<Content>(kind);
    for (const [subject, row] of this.stored)
      if (subject.startsWith(`${kind} `)) shelf.load(Number(subject.slice(kind.length)), row);
    this.shelves.set(kind, shelf);
    return shelf;
  }

  /** Stores those that differ from what is stored, in one commit. */
  async save({ lake, session, home }: HomeScope, shelves = [...this.shelves.values()]): Promise<void> {
    const changes = shelves
      .flatMap((shelf) => [...shelf.touched].map((key) => ({ subject: `${shelf.kind} ${key}`, row: shelf.rowOf(key) })))
      .filter(({ subject, row }) => {
        const old = this.stored.get(subject);
        return old?.inputs !== row?.inputs || old?.content !== row?.content;
      });
    if (changes.length === 0) return;
    const partition = { home_id: home.id };
    await replaceRows(lake, session, importSummaries, {
      partitions: [partition],
      filter: { subject: changes.map(({ subject }) => subject) },
      rows: rowsQuery(
        importSummaries,
        changes.flatMap(({ row }) => (row ? { ...partition, ...row } : [])),
      ),
      mergesSmallFiles: true,
    });
    for (const { subject, row } of changes) {
      if (row) this.stored.set(subject, row);
      else this.stored.delete(subject);
    }
  }
}
