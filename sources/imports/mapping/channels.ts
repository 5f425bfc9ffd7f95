import { groupBy } from '../../../common/collections.js';
import { WHOLE_HOME } from '../../../schemas/imports/devices.js';
import type { Channel } from '../../../schemas/imports/mapping.js';
import { headingKey } from '../../text/csv.js';
import type { Row } from '../layout/table.js';
import type { Preset } from '../presets/preset.js';
import type { Context, Draft } from './context.js';
import { rowsBy } from './series.js';

export interface MappedChannel {
  channel: Channel;
  rows: Row[];
  /** Their values are added up in each row. */
  columns: number[];
}

/** Several solar columns are several devices. Several of another role, such as tariffs or phases, are added up. */
export function channelsOf(drafts: Draft[], context: Context, preset: Preset | undefined): MappedChannel[] {
  const { table, layout, mapping } = context;
  const named = drafts.map((draft) => ({ ...draft, device: deviceOf(draft, drafts, context) }));
  const isLong = layout.entityColumn !== undefined;
  const groups = groupBy(named, ({ role, kind, unit, negate, device, column }) =>
    JSON.stringify([role, kind, unit, negate, device, isLong && column]),
  );
  return [...groups.values()].flatMap((group) => {
    const [{ role, kind, unit, negate, device, series, counter }] = group as [Draft & { device: string }];
    const heading = group
      .map((draft) => (isLong ? '' : table.headings[draft.series.column]) || draft.column)
      .join(' + ');
    const channel: Channel = {
      heading,
      role,
      kind,
      unit,
      negate,
      device,
      counter:
        kind === 'daily'
          ? ''
          : preset?.name === 'SMA'
            ? preset.name
            : headingKey(counter ?? heading).replace(/[km]?wh$/, ''),
      stamp: mapping.stamp ?? 'start',
      isOnChange: mapping.on_change,
      interval: mapping.interval,
      maxPowerW: mapping.max_power && mapping.max_power * 1000,
    };
    const columns = group.map((draft) => draft.series.column);
    const mapped = { channel, columns, rows: series.rows };
    return layout.deviceColumn === undefined
      ? [mapped]
      : byDevice(mapped, rowsBy(table, series.rows, layout.deviceColumn));
  });
}

/** Where every inverter's rows repeat the same meter, that is the home's one meter. */
function byDevice(mapped: MappedChannel, devices: Map<string, Row[]>): MappedChannel[] {
  const { channel, columns } = mapped;
  const valuesOf = (rows: Row[]): string => rows.map(({ cells }) => columns.map((column) => cells[column])).join();
  const isShared = /^(?:home|grid)/.test(channel.role) && new Set([...devices.values()].map(valuesOf)).size === 1;
  if (isShared) return [{ ...mapped, rows: [...devices.values()][0] ?? [] }];
  return [...devices].map(([name, rows]) => ({
    channel: { ...channel, device: `${name} ${channel.device}`.trim() },
    columns,
    rows,
  }));
}

function deviceOf(draft: Draft, all: Draft[], { layout, mapping }: Context): string {
  if (draft.role === 'load') {
    // A load is never the whole home: without a name, it takes its heading's. Files may write one name in either case.
    const given = all.length === 1 ? mapping.device : undefined;
    const heading = layout.deviceColumn === undefined ? withoutUnit(draft.column) : '';
    return (given || draft.device || heading).toLowerCase();
  }
  const sameRole = all.filter(({ role }) => role === draft.role);
  // Columns of different kinds measure the same thing twice.
  const isOneOfSeveral = sameRole.filter(({ kind }) => kind === draft.kind).length > 1;
  const isApart =
    layout.entityColumn === undefined
      ? isOneOfSeveral && (draft.role === 'solar' || draft.kind === 'level')
      : isOneOfSeveral || draft.series.meaning.isPart;
  const own = draft.device ?? (isApart ? withoutUnit(draft.column) : WHOLE_HOME);
  // The flag names an inverter. A meter in the same file still measures the whole home.
  const isNamed = draft.role === 'solar' || !all.some(({ role }) => role === 'solar');
  if (!mapping.device || !isNamed) return own;
  return isOneOfSeveral && own ? `${mapping.device} ${own}` : mapping.device;
}

function withoutUnit(heading: string): string {
  return heading.replace(/\s*[[(][^[(]*[\])]$/, '') || heading;
}
