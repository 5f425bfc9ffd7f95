import { degradation } from '../../models/health/output/degradation.js';
import { aged, findingsOf } from '../../test/support/health.js';
import type { Figure } from '../figures.js';
import { passRate, type Scorer } from './scoring.js';
import { sitesOf } from './sites.js';

export const scoreDegradation: Scorer = async (scoring) => {
  const figures: Figure[] = [];
  for (const group of scoring.groups) {
    const moves: number[] = [];
    for (const { series } of await sitesOf(scoring, group)) {
      const [before] = await findingsOf(scoring.session, series, [degradation]);
      const [after] = await findingsOf(scoring.session, aged(series, -2), [degradation]);
      if (typeof before?.value === 'number') moves.push(Number(after?.value) - before.value);
    }
    const passed = moves.map((move) => Math.abs(move + 2) <= 0.5);
    if (moves.length > 0) figures.push(passRate(`${group}: an added −2% a year is seen`, passed, { atLeast: 100 }));
  }
  return figures;
};
