import type { Stream } from '../../schemas/streams.js';
import type { TableDeclaration } from '../../schemas/table.js';
import { dimBattery, dimHome, dimSolarPanel } from '../../schemas/tables/dimensions.js';
import {
  factBatteryPowerReadings,
  factHomePowerReadings,
  factSolarPanelPowerReadings,
} from '../../schemas/tables/facts.js';

/** How a stream's fact and its type 2 dimension fit together. */
export interface Star {
  stream: Stream;
  fact: TableDeclaration;
  dimension: TableDeclaration;
  /** These two columns have the same name in both tables. */
  keyColumn: string;
  deviceColumn: string;
  rawDeviceColumn: string;
  /** Each raw column of energy, with the fact's column that sums it. */
  sums: readonly { raw: string; fact: string }[];
}

export const STARS: Record<Stream, Star> = {
  home: {
    stream: 'home',
    fact: factHomePowerReadings,
    dimension: dimHome,
    keyColumn: 'home_key',
    deviceColumn: 'home_id',
    rawDeviceColumn: 'home_id',
    sums: [
      { raw: 'min_consumption_wh', fact: 'min_consumption_power_wh' },
      { raw: 'max_consumption_wh', fact: 'max_consumption_power_wh' },
    ],
  },
  solar: {
    stream: 'solar',
    fact: factSolarPanelPowerReadings,
    dimension: dimSolarPanel,
    keyColumn: 'solar_panel_key',
    deviceColumn: 'solar_panel_id',
    rawDeviceColumn: 'panel_id',
    sums: [{ raw: 'generation_power_wh', fact: 'generation_power_wh' }],
  },
  battery: {
    stream: 'battery',
    fact: factBatteryPowerReadings,
    dimension: dimBattery,
    keyColumn: 'battery_key',
    deviceColumn: 'battery_id',
    rawDeviceColumn: 'battery_id',
    sums: [],
  },
};
