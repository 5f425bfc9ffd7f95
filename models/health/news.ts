// Which findings the webhook is told of, and in what words.
import { groupBy } from '../../common/collections.js';
import { addDays, type LocalDate } from '../../common/dates.js';
import { counted } from '../../common/text.js';
import type { HomeConfig } from '../../schemas/config/home.js';
import { FINDING_FIELDS, type TrackedFinding } from '../../schemas/health.js';
import { KIND_LABELS, lossText } from './verdict.js';

/** A finding that ended longer ago than this is history. */
const RECENT_DAYS = 30;
/** A fleet's first check, or a bad import, must not flood a chat either. */
const MOST_SINGLE_POSTS = 5;

/** The body of a post. */
export interface HealthNews {
  event: 'health_finding' | 'health_summary';
  home: number;
  text: string;
}

export interface Post {
  findings: TrackedFinding[];
  news: HealthNews;
}

/** A figure that is normal, or that cannot be told, is not worth a message. */
export function isNews(finding: TrackedFinding): boolean {
  const isSettled = finding.is_withdrawn || finding.dismissed_at || finding.posted_at;
  return !isSettled && (finding.is_fault || finding.kind === 'clipping');
}

/** A post for each recent finding, the latest first, and one for all the rest. */
export function postsOf(home: HomeConfig, findings: readonly TrackedFinding[], asOf: LocalDate): Post[] {
  const latestFirst = findings.toSorted((a, b) => Date.parse(b.last_date) - Date.parse(a.last_date));
  const recent = latestFirst.filter(({ last_date }) => last_date > addDays(asOf, -RECENT_DAYS));
  const singleCount = Math.min(recent.length, MOST_SINGLE_POSTS);
  const rest = latestFirst.length - singleCount > 1 ? latestFirst.splice(singleCount) : [];
  const start = `Sunlake, home ${home.id}${home.name ? ` (${home.name})` : ''}:`;
  const posts = latestFirst.map((finding): Post => {
    const text = `${start} ${finding.message} (${finding.finding_id})`;
    return { findings: [finding], news: { event: 'health_finding', home: home.id, ...fieldsOf(finding), text } };
  });
  if (rest.length === 0) return posts;
  const kinds = [...groupBy(rest, ({ kind }) => kind)].map(
    ([kind, own]) => `${KIND_LABELS[kind].toLowerCase()}: ${own.length}`,
  );
  const loss = lossText(
    rest.filter(({ is_fault }) => is_fault),
    {},
  );
  const text =
    `${start} The history up to ${rest[0]?.last_date} has ${counted(rest.length, 'finding')} (${kinds.join(', ')}).` +
    `${loss && ` The faults cost ${loss}.`} See them with: sunlake health --home ${home.id}`;
  const news = { event: 'health_summary', home: home.id, findings: rest.map(fieldsOf), text } as const;
  return [...posts, { findings: rest, news }];
}

function fieldsOf(finding: TrackedFinding): object {
  return Object.fromEntries((['finding_id', ...FINDING_FIELDS] as const).map((name) => [name, finding[name]]));
}
