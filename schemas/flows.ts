// Each flow of energy in a home, declared once. The roles of an import's columns, the raw table that keeps a flow, and
// the columns of the energy balance all follow from this list.

/** The meters of the balance's equation. The flows of one meter are its two directions. */
export const BALANCED_METERS = ['solar', 'home', 'battery', 'grid'] as const;
export type BalancedMeter = (typeof BALANCED_METERS)[number];

/** What measures flows. A load's meter measures a part of what the home's does. */
export const METERS = [...BALANCED_METERS, 'load'] as const;
export type Meter = (typeof METERS)[number];

interface FlowDeclaration<Name, OwnMeter, OwnRole> {
  /** The balance has it as the column `NAME_wh`. */
  name: Name;
  meter: OwnMeter;
  /** Whether it supplies the home or uses energy. A signed column of its meter is positive for the supply. */
  side: 'supply' | 'use';
  /** What an import calls a column of this flow alone. A flow with none is also left out of the balance's equation. */
  role: OwnRole;
  description: string;
  /** The stream that keeps its imported readings. Only solar and home have raw tables of their own. */
  stream: 'solar' | 'home' | 'meter';
}

function flow<Name extends string, OwnMeter extends Meter, OwnRole extends string | null>(
  name: Name,
  meter: OwnMeter,
  side: 'supply' | 'use',
  role: OwnRole,
  description: string,
): FlowDeclaration<Name, OwnMeter, OwnRole> {
  const stream = name === 'solar' ? 'solar' : name === 'home' ? 'home' : 'meter';
  return { name, meter, side, role, description, stream };
}

export const FLOWS = [
  flow(
    'solar',
    'solar',
    'supply',
    'solar',
    'Produced by the measured panels or, on a day with none, by the modelled ones',
  ),
  flow('home', 'home', 'use', 'home', 'Used by the home; midway between the least and the most where those differ'),
  flow('battery_charge', 'battery', 'use', 'battery-charge', 'Put into the batteries'),
  flow('battery_discharge', 'battery', 'supply', 'battery-discharge', 'Taken from the batteries'),
  flow('grid_import', 'grid', 'supply', 'grid-import', 'Taken from the grid'),
  flow('grid_export', 'grid', 'use', 'grid-export', 'Fed into the grid'),
  flow('standby', 'solar', 'use', null, 'Drawn by the inverters while they produce nothing; not taken off `solar_wh`'),
  flow('load', 'load', 'use', 'load', "Used by one sub-metered load, such as a car; a part of the home's use"),
] as const;

export type Flow = (typeof FLOWS)[number];

/** The flows that are columns of the balance. Loads have a fact table of their own, with a row for each. */
export const BALANCE_COLUMN_FLOWS = FLOWS.filter((flow) => flow.meter !== 'load');

/** The flows in the equation: supply equals use. */
export const BALANCED_FLOWS = BALANCE_COLUMN_FLOWS.filter((flow) => flow.role !== null);
export type BalancedFlow = (typeof BALANCED_FLOWS)[number];

/** The role of a column of prices. It is no flow, and its files never meet the code that works out energy. */
export const PRICE = 'price';

/** The role of a battery's state of charge. It is no flow, so it is not among `ROLES`. */
export const STATE_OF_CHARGE = 'battery-soc';

/** What a column of an import measures: one flow, both directions of a meter as signed values, or a state of charge. */
export type Role = BalancedFlow['role'] | Meter | typeof STATE_OF_CHARGE | typeof PRICE;
export const ROLES = [...new Set(FLOWS.flatMap(({ role, meter }): Role[] => (role ? [meter, role] : [])))];

export function flowsOf(meter: Role): Flow[] {
  return FLOWS.filter((flow) => flow.meter === meter);
}

/** Whether a column of this role holds two flows of the balance, told apart by their sign. */
export function isTwoWay(role: Role | undefined): boolean {
  return BALANCED_FLOWS.filter((flow) => flow.meter === role).length > 1;
}

/** The sign of a column's values when they measure this flow, or 0 if they never do. */
export function signOf(flow: Flow, role: Role): number {
  if (role === flow.role) return 1;
  if (role !== flow.meter) return 0;
  return flow.side === 'supply' ? 1 : -1;
}
