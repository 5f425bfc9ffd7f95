// Supply equals use. That settles signs, gives roles to columns whose headings do not, and exposes wrong headings.
import { groupBy, sumOf } from '../../../common/collections.js';
import { BALANCED_FLOWS, isTwoWay, type Role } from '../../../schemas/flows.js';
import { UNIT_SIZES } from '../../../schemas/imports/mapping.js';
import { amendmentsOf } from './amendments.js';
import {
  binnedWh,
  type Column,
  correlationOf,
  differenceOf,
  gridFor,
  type Measure,
  measureOf,
  paired,
  totalWh,
} from './column.js';
import { dayOfFlow, errorOf, type Flow, has, isUnsigned, reversed } from './flows.js';
import { objectionToRole } from './roles.js';
import { FEWEST_READINGS, type Grid } from './trace.js';

/** Shares of all the energy that may go unaccounted for. Between the two, losses and sampling may be the cause. */
const [BALANCED, UNBALANCED] = [0.03, 0.12];
/** Not even a battery that is missing from the file explains this share. */
const FAR_OUT = 0.7;
const POSITIVE_WHEN: Partial<Record<Role, string>> = { grid: 'importing', battery: 'discharging' };
const BINS_TO_COMPARE = 200;

export class Balance {
  private readonly grid: Grid;
  private flows: Flow[];

  constructor(
    readonly read: Column[],
    unread: Column[],
  ) {
    this.grid = gridFor([...read, ...unread]);
    const byRole = groupBy(read, ({ roles }) => roles[0] as Role);
    this.flows = [...byRole]
      .filter(([role]) => role !== 'load' && ![...byRole.keys()].some((signed) => role.startsWith(`${signed}-`)))
      .map(([role, columns]) => ({ role, columns, wh: binnedWh(columns, this.grid) }));
  }

  /** The file has both the home's use and the grid, so that its flows must add up. */
  private get isClosed(): boolean {
    return has(this.flows, 'home') && has(this.flows, 'grid', 'grid-import');
  }

  private get isLongEnough(): boolean {
    const known = this.flows[0]?.wh.filter((_, bin) => this.flows.every(({ wh }) => !Number.isNaN(wh[bin])));
    return (known?.length ?? 0) >= FEWEST_READINGS && this.read.some(({ trace }) => trace.isLifelike);
  }

  /** Gives a column with no role the one under which the flows balance, if there is just one such role. */
  adopt(column: Column): boolean {
    if (!this.isLongEnough || (this.isClosed && this.leastError(this.flows) < BALANCED)) return false;
    const isTaken = (role: Role): boolean =>
      this.flows.some(
        (flow) => flow.role === role || flow.role.startsWith(`${role}-`) || role.startsWith(`${flow.role}-`),
      );
    const isSigned = column.trace.values.some((value) => value < 0) && column.trace.values.some((value) => value > 0);
    const roles: Role[] = isSigned ? ['grid', 'battery', 'solar'] : BALANCED_FLOWS.map(({ role }) => role);
    const fitting = roles
      .filter((role) => !isTaken(role) && !objectionToRole(column, role, this.read))
      .flatMap((role) =>
        column.measures.map((measure) => ({
          measure,
          flow: { role, columns: [column], wh: binnedWh([column], this.grid, measure) },
        })),
      )
      .filter(
        ({ flow }) =>
          has([...this.flows, flow], 'home') && has([...this.flows, flow], 'grid', 'grid-import', 'grid-export'),
      )
      .filter(({ flow }) => this.leastError([...this.flows, flow]) < BALANCED);
    // A battery seldom comes with one direction only.
    const isWhole = ({ role }: Flow): boolean =>
      !role.startsWith('battery-') || has(this.flows, 'battery-charge', 'battery-discharge');
    const [only, another] = fitting.filter(({ flow }) => isWhole(flow));
    if (!only || another) return false;
    Object.assign(column, { roles: [only.flow.role], measures: [only.measure], doubt: undefined });
    this.flows.push(only.flow);
    this.read.push(column);
    return true;
  }

  /** Vendors disagree about signs, so those that nobody has stated are settled here. Returns warnings. */
  settleSigns(): string[] {
    const warnings: string[] = [];
    for (const { role, columns } of this.flows.filter(isUnsigned)) {
      const flow = this.flows.find((one) => one.role === role) as Flow;
      const flipped = this.flows.map((one) => (one === flow ? reversed(one) : one));
      const verdicts = (this.isClosed ? [true, false] : [false]).map((isStrict) => {
        const [asIs, other] = [this.flows, flipped].map((flows) => this.leastError(flows, isStrict, role)) as [
          number,
          number,
        ];
        const isClear = Math.max(asIs, other) > 2 * Math.min(asIs, other) + 0.005;
        return isClear ? other < asIs : undefined;
      });
      const negate = verdicts.find((verdict) => verdict !== undefined) ?? this.signByDay(flow);
      if (negate) this.flows = flipped;
      if (negate === undefined && !columns.every(({ trace }) => trace.isAllZero)) {
        const remedy = 'If it is the other way, add :negate to its --column.';
        warnings.push(
          ...columns.map(
            ({ series }) => `"${series.name}" is taken to be positive when ${POSITIVE_WHEN[role]}. ${remedy}`,
          ),
        );
      }
      for (const column of columns) column.negate = negate ?? false;
    }
    return warnings;
  }

  /** Doubts the headings where the flows do not balance under them and would under another reading. Returns warnings. */
  check(): string[] {
    if (!this.isLongEnough || this.doubtsDirections()) return [];
    const error = errorOf(this.flows, this.isClosed && has(this.flows, 'solar'));
    if (!(error > (this.isClosed ? BALANCED : UNBALANCED))) return this.checkHybrid(error);
    const better = amendmentsOf(this.flows, this.grid, this.isClosed)
      .map((amendment) => ({ ...amendment, error: this.leastError(amendment.flows, this.isClosed, undefined, true) }))
      .filter((amendment) => amendment.error < Math.min(BALANCED, error / 5))
      .sort((a, b) => a.error - b.error)[0];
    const home = this.flows.find(({ role }) => role === 'home');
    if (!better && home && this.isClosed && error > FAR_OUT) {
      for (const column of home.columns) column.doubt = 'it is far from what the other flows leave for the home';
    }
    const percent = `${Math.round(error * 100)}%`;
    for (const [columns, change] of better?.changes ?? []) {
      for (const column of columns) {
        const doubt = `as it is headed, ${percent} of the file's energy does not balance`;
        Object.assign(column, change, { doubt, roles: change.roles ?? column.roles });
      }
    }
    return better || error < UNBALANCED
      ? []
      : [`The flows differ by ${percent} from balancing. A meter or a battery may be missing from the file.`];
  }

  /** Whether it is a sum or a difference of the flows that are read, or a part of flows that balance without it. */
  explains(column: Column): boolean {
    return column.measures.some((measure) => {
      const own = binnedWh([column], this.grid, measure);
      const isPartOf = ({ role, wh }: Flow): boolean =>
        (role === 'home' || role === 'solar') &&
        sumOf(paired(own, wh), ([part, whole]) => Math.max(0, part - whole)) <
          0.05 * sumOf(own, (part) => Math.abs(part || 0));
      return (
        (this.isClosed && errorOf(this.flows, true) < BALANCED && this.flows.some(isPartOf)) ||
        this.repeatsAFlow(column, measure) ||
        this.isSumOfFlows(own)
      );
    });
  }

  /** As "Active power" does beside a counter of the yield. A step between their stamps hides that in the bins. */
  private repeatsAFlow({ meaning, trace, negate }: Column, { kind, unit }: Measure): boolean {
    const ownWh = trace.total(kind) * UNIT_SIZES[unit] * (negate ? -1 : 1);
    const isSame = ({ columns }: Flow): boolean =>
      measureOf(columns[0] as Column).kind !== kind && Math.abs(totalWh(columns) - ownWh) < 0.1 * ownWh;
    return meaning.isUnnamed && this.flows.some(isSame);
  }

  private isSumOfFlows(own: number[]): boolean {
    const stride = Math.ceil(own.length / BINS_TO_COMPARE) | 1;
    const sample = (wh: number[]): number[] => wh.filter((_, bin) => bin % stride === 0);
    let sums = [sample(own).map(() => 0)];
    for (const wh of this.flows.map((flow) => sample(flow.wh))) {
      sums = sums.flatMap((sum) => [
        sum,
        ...[1, -1].map((sign) => sum.map((total, bin) => total + sign * (wh[bin] ?? 0))),
      ]);
    }
    const target = sample(own);
    return target.some((wh) => wh) && sums.some((sum) => differenceOf(target, sum) < BALANCED);
  }

  /** At night the grid and a battery supply the home. Gives whether to negate, and doubts a sign that it cannot settle. */
  private signByDay(flow: Flow): boolean | undefined {
    const { role, columns } = flow;
    const { night, noon } = dayOfFlow(flow);
    const isReversed = night < 0 || (role === 'grid' && noon > 0 && night < 0.02 * noon);
    if (!isReversed) return role === 'grid' && night > noon ? false : undefined;
    // A battery may be charged from the grid at night.
    const isSure = role === 'grid' && noon > 0 && (night < 0 || this.risesWithSolar(flow));
    for (const column of isSure ? [] : columns) {
      column.doubt ??= `it is not positive at night, so it may not be positive when ${POSITIVE_WHEN[role]}`;
    }
    return true;
  }

  private risesWithSolar({ wh }: Flow): boolean {
    return this.flows.some((flow) => flow.role === 'solar' && correlationOf(flow.wh, wh) > 0.3);
  }

  /** Export comes with the sun, and import does not. */
  private doubtsDirections(): boolean {
    const [imported, exported] = ['grid-import', 'grid-export'].map((wanted) =>
      this.flows.find(({ role }) => role === wanted),
    );
    if (!imported || !exported || (this.isClosed && errorOf(this.flows, true) < BALANCED)) return false;
    // With no solar and no export, a home that is used only by day looks the same.
    if (!has(this.flows, 'solar') && exported.columns.every(({ trace }) => trace.isAllZero)) return false;
    const [ofImport, ofExport] = [dayOfFlow(imported), dayOfFlow(exported)];
    if (
      !(
        ofImport.noon > 0 &&
        ofImport.night < 0.02 * ofImport.noon &&
        ofExport.noon <= ofExport.night + 0.05 * ofImport.noon
      )
    )
      return false;
    const doubt = 'import and export seem to be swapped: it is the import that comes with the sun';
    for (const column of imported.columns) Object.assign(column, { doubt, roles: [exported.role, imported.role] });
    for (const column of exported.columns) Object.assign(column, { doubt, roles: [imported.role, exported.role] });
    return true;
  }

  /** Daily rows do not show an inverter's output at night, so only the balance can show that it is the panels' alone. */
  private checkHybrid(error: number): string[] {
    const hasBattery = this.flows.some(({ role, wh }) => role.startsWith('battery') && wh.some((amount) => amount));
    const outputs = this.read.filter(
      ({ roles, meaning, stated, trace }) =>
        roles[0] === 'solar' && meaning.side === 'ac' && !stated && trace.hasDailyRows,
    );
    for (const column of hasBattery && !(this.isClosed && error <= BALANCED) ? outputs : []) {
      column.doubt ??= "a hybrid inverter's output includes its battery, and is not the panels' yield";
    }
    return [];
  }

  /** Under the best signs for the flows whose sign is open. */
  private leastError(flows: Flow[], isStrict = true, fixed?: Role, isAnyOpen = false): number {
    let choices = [flows];
    for (const flow of flows.filter(
      (one) => (isUnsigned(one) || (isAnyOpen && isTwoWay(one.role) && !one.columns[0]?.stated)) && one.role !== fixed,
    )) {
      choices = choices.flatMap((choice) => [choice, choice.map((one) => (one === flow ? reversed(one) : one))]);
    }
    return Math.min(...choices.map((choice) => errorOf(choice, isStrict)));
  }
}
