import { join } from 'node:path';
import { sumOf } from '../../common/collections.js';
import { sql } from '../../lake/sql.js';
import { detectClipping } from '../../models/health/clipping/detect.js';
import { findingsOf, limited, only, realSeries, withEvidence } from '../../test/support/health.js';
import { averaged, kwhAbove, peakW } from '../../test/support/roofs.js';
import { clippingF1 } from '../../test/support/shape-labels.js';
import { figure, typical } from '../figures.js';
import type { Scorer } from './scoring.js';
import { curvedSites, daysToNotice, falseAlarms } from './shapes.js';

const LABELLED = { path: 'health/clipping-labels.csv', timezone: 'UTC', column: 'value_normalized', watts: 5000 };
/** Their inverters do clip. */
const CLIPPED_SITES = ['system-1333', 'vermont-1'];
/** As a percentage of the peak, and whether the clipped series is then averaged over hours. */
const LIMITS = [
  [95, false],
  [85, false],
  [70, false],
  [50, false],
  [85, true],
] as const;

export const scoreClipping: Scorer = async (scoring) => {
  const { session, data } = scoring;
  const labelled = await realSeries(session, data, LABELLED);
  const f1 = await withEvidence(session, labelled, {}, (evidence) => clippingF1(evidence, join(data, LABELLED.path)));
  const figures = [figure('clipping: F1 on the labelled file', f1, '', { atLeast: 0.95 })];
  const sites = await curvedSites(scoring, ...CLIPPED_SITES);
  for (const [percent, isHourly] of LIMITS) {
    const ratios: number[] = [];
    for (const { series } of sites) {
      const limitW = (percent / 100) * (await peakW(session, series));
      const held = limited(series, limitW, { from: series.first });
      const found = await findingsOf(session, isHourly ? averaged(held, 60) : held, [detectClipping]);
      ratios.push(sumOf(found, ({ lost_kwh }) => lost_kwh ?? 0) / (await kwhAbove(session, series, limitW)));
    }
    figures.push(
      typical(
        `clipping at ${percent}% of the peak${isHourly ? ', read hourly' : ''}: loss told over loss made`,
        ratios,
        '×',
      ),
    );
  }
  const delays = await daysToNotice(
    scoring,
    "clipping at 80% of the season's peak",
    detectClipping,
    sites,
    async (series, from) => {
      const after = only(series, sql`date_key >= ${from}::DATE`);
      return limited(series, 0.8 * (await peakW(session, after)), { from });
    },
  );
  return [...figures, ...delays, ...(await falseAlarms(scoring, 'clipping', detectClipping, sites))];
};
