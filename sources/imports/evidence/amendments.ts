// The mistakes that a file may have made in its headings.

import { isTwoWay } from '../../../schemas/flows.js';
import { isPowerUnit, type Kind, type Unit } from '../../../schemas/imports/mapping.js';
import { binnedWh, type Column, type Measure, measureOf } from './column.js';
import { type Flow, has, reversed, sideOf } from './flows.js';
import { type Grid, isCounter } from './trace.js';

/** Another reading of the file: its flows, and what it changes in the columns. */
interface Amendment {
  flows: Flow[];
  changes: [Column[], Partial<Column>][];
}

function mistakenFor({ kind, unit }: Measure): Measure[] {
  const units: Unit[] = isCounter(kind) ? ['Wh', 'kWh'] : ['W', 'kW', 'Wh', 'kWh'];
  const kindOf = (other: Unit): Kind => (isCounter(kind) ? kind : isPowerUnit(other) ? 'power' : 'energy');
  return units.filter((other) => other !== unit).map((other) => ({ kind: kindOf(other), unit: other }));
}

/** The readings that differ from the headings' by one mistake: two roles swapped, a wrong sign, or a wrong unit. */
export function amendmentsOf(flows: Flow[], grid: Grid, isClosed: boolean): Amendment[] {
  const replacing = (...pairs: [Flow, Flow][]): Flow[] => flows.map((flow) => new Map(pairs).get(flow) ?? flow);
  const swaps = flows.flatMap((one, index) =>
    flows
      .slice(index + 1)
      .filter((other) => !isTwoWay(one.role) && !isTwoWay(other.role) && sideOf(one.role) !== sideOf(other.role))
      .map(
        (other): Amendment => ({
          flows: replacing([one, { ...one, role: other.role }], [other, { ...other, role: one.role }]),
          changes: [
            [one.columns, { roles: [other.role, one.role] }],
            [other.columns, { roles: [one.role, other.role] }],
          ],
        }),
      ),
  );
  const signs = flows
    .filter(({ role }) => isTwoWay(role))
    .map(
      (flow): Amendment => ({
        flows: replacing([flow, reversed(flow)]),
        changes: [[flow.columns, { negate: !flow.columns[0]?.negate }]],
      }),
    );
  if (!isClosed) return [...swaps, ...signs];
  const units = flows.flatMap((flow) => {
    const headed = measureOf(flow.columns[0] as Column);
    return mistakenFor(headed).map(
      (measure): Amendment => ({
        flows: replacing([flow, { ...flow, wh: binnedWh(flow.columns, grid, measure) }]),
        changes: [[flow.columns, { measures: [measure, headed] }]],
      }),
    );
  });
  const outputs = flows
    .filter(({ role }) => role === 'solar' && has(flows, 'battery', 'battery-discharge'))
    .map(
      (flow): Amendment => ({
        flows: flows.filter(({ role }) => !role.startsWith('battery')),
        changes: [[flow.columns, { roles: [] }]],
      }),
    );
  return [...swaps, ...signs, ...units, ...outputs];
}
