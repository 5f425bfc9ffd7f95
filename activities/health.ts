import { MS_PER_MINUTE } from '../common/dates.js';
import { messageOf } from '../common/errors.js';
import { examine, lastWholeDay } from '../models/health/examine.js';
import { isNews, postsOf } from '../models/health/news.js';
import { changeFindings, readFindings, storeChecks } from '../models/health/store.js';
import type { TrackedFinding } from '../schemas/health.js';
import { homeTask } from './scope.js';
import type { Dependencies, Task } from './task.js';

/** Far longer than a home's posts can take. After it, the worker that claimed a finding is taken for dead. */
const CLAIM_MS = 15 * MS_PER_MINUTE;

export interface HealthTasks {
  /** Runs the detectors, and stores what they find. */
  checkHealth: Task<{ home: number }, { findings: number }>;
  /** Posts the stored findings that are news. Those that the webhook did not take are left for the next run. */
  postFindings: Task<{ home: number }, { posted: number; failure?: string }>;
}

export function createHealthTasks(dependencies: Dependencies): HealthTasks {
  const { readConfig, notifyFindings, now } = dependencies;
  return {
    checkHealth: homeTask(dependencies, async (scope) => {
      const examination = await examine(scope, (await readConfig()).homes, now());
      await storeChecks(scope, [examination], now());
      return { findings: examination.found.length };
    }),

    postFindings: homeTask(dependencies, async (scope) => {
      const homes = [scope.home.id];
      const claimed_at = now();
      const isDue = (row: TrackedFinding): boolean =>
        isNews(row) && claimed_at.getTime() - (row.claimed_at?.getTime() ?? 0) > CLAIM_MS;
      if (!notifyFindings || !(await readFindings(scope, homes)).some(isDue)) return { posted: 0 };

      // The claim is a commit, so of two workers only one gets each finding.
      let claimed: TrackedFinding[] = [];
      await changeFindings(scope, homes, (rows) => {
        claimed = rows.filter(isDue);
        return rows.map((row) => (isDue(row) ? { ...row, claimed_at } : row));
      });
      const settle = (findings: readonly TrackedFinding[], posted_at: Date | null): Promise<unknown> => {
        const ids = new Set(findings.map(({ finding_id }) => finding_id));
        return changeFindings(scope, homes, (rows) =>
          rows.map((row) => (ids.has(row.finding_id) ? { ...row, claimed_at: null, posted_at } : row)),
        );
      };
      const posts = postsOf(scope.home, claimed, lastWholeDay(scope.home, claimed_at));
      for (const [posted, { findings, news }] of posts.entries()) {
        try {
          await notifyFindings(news);
        } catch (error) {
          await settle(
            posts.slice(posted).flatMap((post) => post.findings),
            null,
          );
          return { posted, failure: messageOf(error) };
        }
        await settle(findings, now());
      }
      return { posted: posts.length };
    }),
  };
}
