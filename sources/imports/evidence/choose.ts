// Files often give one flow several times over: as power and as counters, as a total and as its parts. One is read.
import { groupBy, sumOf } from '../../../common/collections.js';
import { flowsOf, isTwoWay, type Role } from '../../../schemas/flows.js';
import { type Kind, UNIT_SIZES } from '../../../schemas/imports/mapping.js';
import { binnedWh, type Column, differenceOf, gridFor, measureOf, paired, survivors, totalWh } from './column.js';
import { FEWEST_READINGS, isCounter } from './trace.js';

/** The first kind here gives the truest total. */
const PREFERRED_KINDS: Kind[] = ['energy', 'daily', 'lifetime', 'power'];
/** Losses, rounding and sampling explain a difference of this share between two measures of one flow. */
const AGREEMENT = 0.25;

/** Columns that add up to a flow. */
type Source = [Column, ...Column[]];

/** The columns to read for each role. Where the choice is not clear, they get a doubt. */
export function chooseColumns(columns: Column[]): Column[] {
  const byRole = groupBy(
    columns.filter(({ roles }) => roles.length > 0),
    ({ roles }) => roles[0] as Role,
  );
  const hasBattery = [...byRole.keys()].some((role) => role.startsWith('battery'));
  const chosen = new Map(
    [...byRole].map(([role, all]) => {
      const flows =
        role === 'load'
          ? [...groupBy(all, ({ stated, meaning, series }) => stated?.device ?? meaning.load ?? series.name).values()]
          : [all];
      return [role, flows.flatMap((flow) => bestOf(sourcesOf(flow), hasBattery))];
    }),
  );
  for (const [role, signed] of [...chosen].filter(([role]) => isTwoWay(role))) {
    // A signed column adds nothing when each of its directions has a column of its own.
    const directions = flowsOf(role).flatMap((flow) => flow.role ?? []);
    if (!directions.every((direction) => chosen.has(direction))) continue;
    const isIdle = directions.every((direction) => chosen.get(direction)?.every(({ trace }) => trace.isAllZero));
    const isSignedBetter = isIdle && signed.some(({ trace, doubt }) => !trace.isAllZero && !doubt);
    for (const unread of isSignedBetter ? directions : [role]) chosen.delete(unread);
  }
  return [...chosen.values()].flat();
}

function sourcesOf(columns: Column[]): Source[] {
  const keyOf = (column: Column): unknown => {
    const { meaning, stated } = column;
    const { kind } = measureOf(column);
    if (stated) return `stated ${kind}`;
    if (meaning.path) return `path ${kind}`;
    return meaning.isPart
      ? [kind, meaning.side, meaning.says, meaning.isLoose, meaning.unit !== undefined].join()
      : column;
  };
  return [...groupBy(columns, keyOf).values()] as Source[];
}

function rankOf([column]: Source, hasBattery: boolean): number {
  const { meaning, roles, stated } = column;
  const { kind } = measureOf(column);
  // The AC side of a hybrid inverter includes what its battery gives.
  const sides = hasBattery ? ['dc', undefined, 'ac'] : ['ac', undefined, 'dc'];
  const digits = [
    stated ? 0 : meaning.path ? 3 : meaning.unit ? 1 : 2,
    Number(roles[0] === 'solar' && hasBattery && meaning.side === 'ac' && !stated),
    PREFERRED_KINDS.indexOf(kind),
    roles[0] === 'solar' ? sides.indexOf(meaning.side) : 0,
    meaning.isPart ? 2 : meaning.says === 'total' && kind !== 'lifetime' ? 0 : 1,
    // Beside "PV", a hybrid inverter's "generation" is its output.
    Number(roles[0] === 'solar' && hasBattery && meaning.isLoose),
  ];
  return Number(digits.join(''));
}

function bestOf(all: Source[], hasBattery: boolean): Column[] {
  if (all.length <= 1) return all.flat();
  const later = all.filter((source) => source.every((column) => takesOver(column, all.flat())));
  if (later.length > 0)
    return [all.filter((source) => !later.includes(source)), later].flatMap((some) => bestOf(some, hasBattery));
  const sizes = new Map(all.map((source) => [source, Math.abs(totalWh(source))]));
  const isBelieved = (source: Source): boolean => source.every(({ doubt }) => !doubt);
  const largest = Math.max(...survivors(all, isBelieved).map((source) => sizes.get(source) ?? 0));
  // A column of zeros does not outrank columns that hold something.
  const holdsEnergy = (source: Source): boolean =>
    largest === 0
      ? (!source.every(({ trace }) => trace.isAllZero) && !isBelieved(source)) || all.every(isBelieved)
      : (sizes.get(source) ?? 0) > 0.001 * largest;
  const ranked = [holdsEnergy, isBelieved]
    .reduce(survivors, all)
    .sort((a, b) => rankOf(a, hasBattery) - rankOf(b, hasBattery));
  const [first, ...rivals] = ranked as [Source, ...Source[]];
  // A doubt about one of several equal columns is a doubt about which of them to read.
  const isEqual = (source: Source): boolean => isBelieved(source) || source[0].meaning.says === first[0].meaning.says;
  const tied = survivors(all, holdsEnergy)
    .filter(isEqual)
    .filter((source) => rankOf(source, hasBattery) === rankOf(first, hasBattery));
  const best = tied.length > 1 ? tied.find((source) => standsFor(source, tied)) : first;
  if (!best)
    return doubted(
      tied.flat(),
      `it is one of ${tied.length} columns for ${first[0].roles[0]}; keep one, or all that add up`,
    );
  const rival = rivals.find((source) => !tied.includes(source) && contradicts(source, best));
  if (!rival || rivals.some((source) => source !== best && !contradicts(source, best) && !source[0].meaning.isPart))
    return best;
  return doubted(best, `it does not add up to the same energy as "${rival[0].series.name}"`);
}

/** An entity whose rows begin only when those of all the earlier ones have ended repeats none of them. */
function takesOver({ series, trace }: Column, all: Column[]): boolean {
  const earlier = all.filter((other) => other.trace.fromMs < trace.fromMs);
  const hasEnded = (other: Column): boolean =>
    other.series.column === series.column && other.trace.toMs - other.trace.stepMs <= trace.fromMs;
  return earlier.length > 0 && earlier.every(hasEnded);
}

function doubted(columns: Column[], doubt: string): Column[] {
  for (const column of columns) column.doubt ??= doubt;
  return columns;
}

/** The others repeat it, or add up to it. */
function standsFor(source: Source, tied: Source[]): boolean {
  const others = tied.filter((other) => other !== source);
  const grid = gridFor(tied.flat());
  const isSame = (other: Column[]): boolean => differenceOf(binnedWh(source, grid), binnedWh(other, grid)) < 0.005;
  // Import is also the net flow plus export, and those are no parts of it.
  if (tied.flat().some(({ negate, doubt }) => doubt || negate !== source[0].negate)) return false;
  return others.every(isSame) || isSame(others.flat());
}

/** Power integrates to the counter beside it, and parts do not exceed their total. Sampled power gives way to a counter. */
function contradicts(rival: Source, best: Source): boolean {
  const [[theirs], [ours]] = [rival, best];
  const [theirKind, ourKind] = [measureOf(theirs).kind, measureOf(ours).kind];
  // Tariffs that are headed alike are of one kind, so one of them has been misjudged.
  const isHeadedAlike = theirs.meaning.unit === ours.meaning.unit && theirs.meaning.says === ours.meaning.says;
  if (theirs.meaning.isPart && ours.meaning.isPart && isHeadedAlike && theirKind !== ourKind && !ours.stated)
    return true;
  const isComparable = theirs.meaning.side === ours.meaning.side && !theirs.meaning.path && !isTwoWay(ours.roles[0]);
  if (!isComparable || (ours.stated && !theirs.stated) || (isCounter(ourKind) && theirKind === 'power')) return false;
  const grid = gridFor([...rival, ...best]);
  const pairs = paired(binnedWh(rival, grid), binnedWh(best, grid));
  const [theirWh, ourWh] = [sumOf(pairs, ([wh]) => wh), sumOf(pairs, ([, wh]) => wh)];
  const roundingWh =
    2 *
    Math.max(
      ...[theirs, ours].map((column) => (isCounter(measureOf(column).kind) ? UNIT_SIZES[measureOf(column).unit] : 0)),
    );
  const slackWh = AGREEMENT * Math.max(theirWh, ourWh) + roundingWh;
  const mayBeLess = theirKind === ourKind || theirs.meaning.isPart;
  return pairs.length >= FEWEST_READINGS && (theirWh - ourWh > slackWh || (!mayBeLess && ourWh - theirWh > slackWh));
}
