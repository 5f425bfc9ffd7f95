/** Rows that follow each other in a file, at its usual step, within the hour that the clocks repeat. */
export interface Run {
  fromUs: number;
  toUs: number;
  /** The wall-clock times of the rows on either side of the run, when those are outside the repeated hour. */
  beforeUs: number | null;
  afterUs: number | null;
  /** Its first row has been seen before, values and all. */
  startsWithRepeat: boolean;
  /** Its values change, so that being seen before is no coincidence. */
  varies: boolean;
  /** How many of its rows their values alone place in the first pass, and in the second. */
  votes: [number, number];
}

export interface RepeatedHour {
  startUs: number;
  shiftUs: number;
  /** The longest move between two rows that is not a gap. */
  longestStepUs: number;
}

/** A replay is the likeliest reason for a break in a log, then a gap, then disorder. */
const COST = { replay: 0.5, gap: 1, disorder: 1.2, gapIntoRepeats: 2.1, againstValues: 10 };

interface Path {
  cost: number;
  isSecond: boolean;
  previous?: Path;
}

/** For each run, whether it is in the second pass: the choice that leaves the fewest breaks in the file's time line. */
export function runsInSecondPass(runs: Run[], hour: RepeatedHour): boolean[] {
  const elapsed = (wallUs: number, isSecond = wallUs > hour.startUs): number => wallUs + (isSecond ? hour.shiftUs : 0);
  let paths: Path[] = [];
  for (const [index, run] of runs.entries()) {
    const earlier = paths;
    paths = [false, true].map((isSecond): Path => {
      const arriveFrom = (us: number): number => moveCost(elapsed(run.fromUs, isSecond) - us, hour, run);
      const own =
        // The first pass wins a tie.
        (isSecond ? 1e-6 : 0) +
        (run.votes[isSecond ? 0 : 1] > run.votes[isSecond ? 1 : 0] ? COST.againstValues : 0) +
        (run.beforeUs === null ? 0 : arriveFrom(elapsed(run.beforeUs))) +
        (run.afterUs === null ? 0 : moveCost(elapsed(run.afterUs) - elapsed(run.toUs, isSecond), hour));
      const adjoining = run.beforeUs === null ? runs[index - 1] : undefined;
      const [cheapest] = earlier
        .map((previous) => {
          const arrival = adjoining ? arriveFrom(elapsed(adjoining.toUs, previous.isSecond)) : 0;
          return { cost: previous.cost + own + arrival, isSecond, previous };
        })
        .sort(byCost);
      return cheapest ?? { cost: own, isSecond };
    });
  }
  const choices: boolean[] = [];
  for (let path = paths.sort(byCost)[0]; path; path = path.previous) choices.push(path.isSecond);
  return choices.reverse();
}

function byCost(one: Path, other: Path): number {
  return one.cost - other.cost;
}

function moveCost(moveUs: number, hour: RepeatedHour, into?: Run): number {
  if (moveUs > 0 && moveUs <= hour.longestStepUs) return 0;
  // Of two breaks of a kind, the shorter is the likelier.
  const length = Math.abs(moveUs) / hour.shiftUs / 1000;
  if (moveUs <= 0) return length + (into?.startsWithRepeat ? COST.replay : COST.disorder);
  return length + (into?.startsWithRepeat && into.varies ? COST.gapIntoRepeats : COST.gap);
}
