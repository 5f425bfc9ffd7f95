import { tell } from '../../cli/output/messages.js';
import { degradation } from '../../models/health/output/degradation.js';
import { aged, findingsOf } from '../../test/support/health.js';
import { passRate, type Scorer } from './scoring.js';
import { byGroup, yearsOf } from './trials.js';

export const scoreDegradation: Scorer = (scoring) =>
  byGroup(scoring, async (subjects) => {
    const moves: number[] = [];
    for (const { name, series, circumstances } of subjects.filter(({ series }) => yearsOf(series) >= 2)) {
      const [before] = await findingsOf(scoring.session, series, [degradation], circumstances);
      const [after] = await findingsOf(scoring.session, aged(series, -2), [degradation], circumstances);
      moves.push((after?.value ?? Number.NaN) - (before?.value ?? Number.NaN));
      tell(`  ${name}: ${before?.value} (${before?.low} to ${before?.high}), and ${after?.value} when aged`);
    }
    const passed = moves.map((move) => Math.abs(move + 2) <= 0.5);
    return moves.length > 0 ? [passRate('an added −2% a year moves it by −1.5 to −2.5', passed, { atLeast: 100 })] : [];
  });
