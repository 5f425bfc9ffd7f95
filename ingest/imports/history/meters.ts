// How the channels of all of a home's files belong together. It follows from the files' surveys, with no value read.
import { groupBy } from '../../../common/collections.js';
import { MS_PER_DAY, MS_PER_HOUR, MS_PER_MINUTE } from '../../../common/dates.js';
import { type Flow, flowsOf, isTwoWay, METERS, STATE_OF_CHARGE, signOf } from '../../../schemas/flows.js';
import { WHOLE_HOME } from '../../../schemas/imports/devices.js';
import type { Calendar } from '../energy/calendar.js';
import { type Counter, countersOf } from '../energy/counter-series.js';
import { namePhases, phaseGroups } from '../energy/phases.js';
import { type FileChannel, isCounter, type Period, type SourceFile } from '../energy/reading.js';
import { columnsOf, type FileSurvey, type SurveyedColumn } from './survey-files.js';

const NO_PERIOD: Period = { fromMs: Number.POSITIVE_INFINITY, toMs: 0 };
/** A step of a month is taken for 30 days, and a stamp may be late. */
const STEP_MARGIN = 1.2;

/** One column of one file, with at least one stamp. */
export interface Column extends SurveyedColumn {
  channels: FileChannel[];
  silencesMs: number[] | undefined;
  /** The days that its values may give energy to, other than through a counter's rise from another file. */
  firstDay: number;
  lastDay: number;
  /** 1 where no reading is long, so that nothing reaches further than from the next day. */
  reachDays: 1 | undefined;
  /** It has a regular step of a minute or less throughout. */
  isDense: boolean;
}

/** What is worked on together: the channels of one meter's flows or, with no flows, the batteries' states of charge. */
export interface Meter {
  flows: Flow[];
  columns: Column[];
  counters: Counter[];
  /** The channels that are phases of one connection. */
  connections: FileChannel[][];
  /** The flows that have been measured both for the whole home and by device. */
  mixedFlows: Flow[];
}

export function channelsOf(file: SourceFile): FileChannel[] {
  const preference = file.corrections?.prefer ? Number(file.last_at) : 0;
  // Written out, since V8 gives objects that are spread from parsed JSON many shapes, and then reads them slowly.
  return file.channels.map((channel, index) => ({
    heading: channel.heading,
    role: channel.role,
    kind: channel.kind,
    unit: channel.unit,
    negate: channel.negate,
    device: channel.device,
    counter: channel.counter,
    stamp: channel.stamp,
    splitFrom: channel.splitFrom,
    isOnChange: channel.isOnChange,
    interval: channel.interval,
    maxPowerW: channel.maxPowerW,
    serial: channel.serial,
    isEstimate: channel.isEstimate,
    revisedAtMs: channel.revisedAtMs,
    file,
    fileId: file.file_id,
    index,
    preference,
    isOneWay: !isTwoWay(channel.role),
    readings: [],
    notes: [],
  }));
}

export function metersOf(all: FileChannel[], surveyOf: (fileId: number) => FileSurvey, calendar: Calendar): Meter[] {
  const periodOf = ({ fileId, index }: FileChannel): Period => surveyOf(fileId).periods[index] ?? NO_PERIOD;
  return [...METERS.map(flowsOf), []].map((flows) => {
    const channels = all.filter(({ role }) =>
      flows.length > 0 ? flows.some((flow) => signOf(flow, role) !== 0) : role === STATE_OF_CHARGE,
    );
    if (flows.length > 0) namePhases(channels);
    const columns = [...groupBy(channels, ({ fileId }) => fileId)].flatMap(([fileId, own]) =>
      surveyedColumns(own, surveyOf(fileId)),
    );
    const isMixed = (flow: Flow): boolean =>
      new Set(channels.filter(({ role }) => signOf(flow, role)).map(({ device }) => device === WHOLE_HOME)).size > 1;
    return {
      flows,
      columns,
      counters: countersOf(channels, periodOf, calendar),
      connections: phaseGroups(channels),
      mixedFlows: flows.filter(isMixed),
    };
  });
}

export function isOfCounter({ channels: [first] }: Column): boolean {
  return isCounter(first as FileChannel);
}

function surveyedColumns(ofFile: FileChannel[], { columns, silencesMs }: FileSurvey): Column[] {
  return [...columnsOf(ofFile)].flatMap(([index, channels]) => {
    const { days = [], habits } = columns[index] ?? {};
    const [first, last] = [days[0], days.at(-1)];
    if (!first || !last) return [];
    const stepsMs = habits ? [habits.usualStepMs, habits.longestStatedMs, ...habits.steps.map(([, ms]) => ms)] : [];
    const reach = Math.ceil((STEP_MARGIN * Math.max(1, ...stepsMs)) / MS_PER_DAY);
    const reachDays = habits?.isRegular && Math.max(...stepsMs) <= MS_PER_HOUR ? (1 as const) : undefined;
    const isDense = reachDays === 1 && Math.max(...stepsMs) <= MS_PER_MINUTE;
    return {
      channels,
      days,
      reachDays,
      isDense,
      habits,
      silencesMs,
      firstDay: first[0] - reach,
      lastDay: last[0] + reach,
    };
  });
}
