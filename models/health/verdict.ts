// The one sentence that the command and the page open with.
import { sumOf } from '../../common/collections.js';
import { addDays, epochDayOf } from '../../common/dates.js';
import { counted } from '../../common/text.js';
import {
  FINDING_KINDS,
  type Finding,
  type FindingKind,
  type HealthCheck,
  TOPICS,
  type Topic,
  type TrackedFinding,
} from '../../schemas/health.js';
import { numberText } from '../reports/figures.js';
import type { Cost } from './cost.js';

export const KIND_LABELS: Record<FindingKind, string> = {
  outage: 'Outage',
  drop: 'Drop',
  lagging: 'Lagging',
  data_gap: 'Data gap',
  battery: 'Battery',
  clock_shift: 'Wrong clock',
  clipping: 'Clipping',
  degradation: 'Degradation',
};

export function findingLabel({ kind, device }: Finding): string {
  return KIND_LABELS[kind] + (device === null ? '' : ` (${device})`);
}

/** The most urgent first. */
export const STATUSES = ['attention', 'unknown', 'well'] as const;

export interface HomeHealth {
  check: HealthCheck;
  /** Without the withdrawn ones. */
  findings: readonly TrackedFinding[];
  costs?: ReadonlyMap<string, Cost>;
  currency?: string | undefined;
}

export interface Verdict {
  status: (typeof STATUSES)[number];
  sentence: string;
  /** The faults that have neither ended nor been dismissed, the most urgent first. */
  open: TrackedFinding[];
}

const LIST = new Intl.ListFormat('en-GB');
/** Readings may come a few days late. */
const LATE_DAYS = 3;
/** These are judged on sunny days or deep cycles, so they are not seen every day. */
const DAYS_UNSEEN: Partial<Record<FindingKind, number>> = { clock_shift: 14, degradation: 366, battery: 366 };

export function verdictOf(health: HomeHealth): Verdict {
  const { obstacle, unjudged, last_solar_date: lastDate, as_of } = health.check;
  const faults = health.findings.filter(({ is_fault, dismissed_at }) => is_fault && !dismissed_at);
  const open = faults
    .filter((fault) => isOngoing(fault, health.check))
    .sort((a, b) => FINDING_KINDS.indexOf(a.kind) - FINDING_KINDS.indexOf(b.kind));
  const silentDays = lastDate ? epochDayOf(as_of) - epochDayOf(lastDate) : 0;
  const isSilent = silentDays > LATE_DAYS;
  const silence = `nothing is known of the ${counted(silentDays, 'day')} since`;
  const earlier = earlierText(
    faults.filter((fault) => !open.includes(fault) && fault.kind !== 'data_gap'),
    health,
  );
  const [worst] = open;
  if (worst) {
    const more = open.length > 1 ? `, with ${counted(open.length - 1, 'more problem')} below` : '';
    const cost = lossText(open, health);
    const hasEnded = isSilent && !open.some(({ last_date }) => last_date > (lastDate ?? as_of));
    const wrong = `${problemText(worst, hasEnded)}${more}${cost && `, at a cost of ${cost}`}`;
    const sentence = hasEnded
      ? `when the readings ended on ${lastDate}, ${wrong}${earlier && `; ${earlier}`}; ${silence}`
      : `${wrong}${earlier && `; ${earlier}`}`;
    return { status: 'attention', open, sentence: `${sentence.replace(/^./, (first) => first.toUpperCase())}.` };
  }
  if (obstacle)
    return {
      status: 'unknown',
      open,
      sentence: `The solar output cannot be judged: ${obstacle}${earlier && `; ${earlier}`}.`,
    };
  const past = earlier && `, though ${earlier}`;
  const dismissed = health.findings.filter((row) => row.is_fault && row.dismissed_at && isOngoing(row, health.check));
  const but = dismissed.length > 0 ? ' apart from what was dismissed' : '';
  if (isSilent) {
    const sentence = `No fault showed${but} when the readings ended on ${lastDate}${past}; ${silence}.`;
    return { status: 'unknown', open, sentence };
  }
  const topics = (unjudged?.split(',') ?? []) as Topic[];
  if (topics.length === 0) return { status: 'well', open, sentence: `All is well${past && ' now'}${but}${past}.` };
  const rest = `${but}${past}; ${LIST.format(topics.map((topic) => TOPICS[topic]))} could not be judged.`;
  // Half of the panels could be dead.
  return topics.includes('drop')
    ? { status: 'unknown', open, sentence: `No fault shows${rest}` }
    : { status: 'well', open, sentence: `All is well as far as can be told${rest}` };
}

function earlierText(faults: readonly TrackedFinding[], health: HomeHealth): string {
  const losses = faults.filter(({ lost_kwh }) => lost_kwh);
  if (losses.length > 0) return `${counted(losses.length, 'earlier fault')} cost ${lossText(losses, health)}`;
  return faults.length === 0
    ? ''
    : `there ${faults.length === 1 ? 'was' : 'were'} ${counted(faults.length, 'earlier fault')}`;
}

export function isOngoing({ kind, last_date }: TrackedFinding, { last_solar_date, as_of }: HealthCheck): boolean {
  const end = last_solar_date ?? as_of;
  // A reading after an outage or a gap proves that it is over.
  const isSeenDaily = kind === 'outage' || kind === 'data_gap';
  return last_date >= addDays(end, isSeenDaily ? 0 : -(DAYS_UNSEEN[kind] ?? LATE_DAYS));
}

/** `about 120 kWh (10 to 38 EUR)`, or nothing if no loss is known. The money is given only if all of it is known. */
export function lossText(findings: readonly TrackedFinding[], health: Omit<HomeHealth, 'check' | 'findings'>): string {
  const losses = findings.filter(({ lost_kwh }) => lost_kwh);
  if (losses.length === 0) return '';
  const costs = losses.flatMap(({ finding_id }) => health.costs?.get(finding_id) ?? []);
  const total = { least: sumOf(costs, ({ least }) => least), most: sumOf(costs, ({ most }) => most) };
  const money = costs.length === losses.length ? ` (${costText(total, health.currency)})` : '';
  const kwh = sumOf(losses, ({ lost_kwh }) => lost_kwh ?? 0);
  return `about ${numberText(kwh, kwh < 10 ? 1 : 0)} kWh${money}`;
}

function costText({ least, most }: Cost, currency = 'in money'): string {
  const amounts = new Set([least, most].map((amount) => numberText(amount, Math.abs(most) < 3 ? 2 : 0)));
  return `${[...amounts].join(' to ')} ${currency}`;
}

function problemText({ kind, device, first_date, value, unit }: TrackedFinding, isPast: boolean): string {
  const [has, is] = isPast ? ['had', 'was'] : ['has', 'is'];
  const subject = device === null ? 'the system' : `"${device}"`;
  const size = (digits = 0): string => numberText(Math.abs(value ?? 0), digits);
  const texts: Record<FindingKind, string> = {
    outage: `${subject} ${has} made nothing since ${first_date}`,
    drop: `${subject} ${has} made ${size()}% less than expected since ${first_date}`,
    lagging: `${subject} ${has} been ${size()}% behind its neighbours since ${first_date}`,
    data_gap: `${subject} ${has} sent no solar readings since ${first_date}`,
    battery:
      unit === '%'
        ? `the battery ${is} giving back ${size()}% of what goes in`
        : `the battery ${is} down to ${size(1)} kWh`,
    clock_shift: `${device === null ? 'the clock' : `the clock of ${subject}`} ${has} been ${size()} minutes wrong since ${first_date}`,
    clipping: `${subject} ${has} been held at a limit since ${first_date}`,
    degradation: `${subject} ${is} losing ${size(1)}% of its output a year`,
  };
  return texts[kind];
}
