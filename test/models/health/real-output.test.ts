// The scorers of `npm run bench:health`, with few trials. The faults are injected.
import { describe, expect, it } from 'vitest';
import { scoreDegradation } from '../../../bench/health/degradation.js';
import { scoreDrops } from '../../../bench/health/drop.js';
import { scoreGaps, scoreOutages } from '../../../bench/health/outage.js';
import { Duck } from '../../../lake/duck.js';
import { defineMacros } from '../../../models/model.js';
import { realData } from '../../support/folders.js';

describe.skipIf(!realData)('faults in real series', () => {
  it('are found as the targets ask', async () => {
    const duck = await Duck.open({ threads: 1 });
    await defineMacros(duck);
    const figures = await duck
      .session(async (session) => {
        const groups = ['colorado', 'development', 'held-out'];
        const scoring = { session, data: realData, groups, forms: ['slots'], trials: 3, seed: 1, every: 7 };
        return [
          ...(await scoreOutages(scoring)),
          ...(await scoreGaps(scoring)),
          ...(await scoreDrops(scoring)),
          ...(await scoreDegradation(scoring)),
          ...(await scoreDrops({ ...scoring, groups: ['colorado'], forms: ['daily'], trials: 2 })),
        ];
      })
      .finally(() => duck.close());
    // Without a feed, the weather of an outage is unknown, so it is the typical error of a loss that is held to 25%.
    const targets = figures.filter(({ measure, target }) => target && !measure.includes('loss'));
    expect(targets).toHaveLength(19);
    expect(targets.filter(({ met }) => met !== 'yes')).toEqual([]);
    const errors = figures.filter(({ measure }) => measure.includes('error of those losses'));
    expect(errors.map(({ result }) => Number.parseFloat(result) <= 25)).toEqual([true, true, true]);
  });
});
