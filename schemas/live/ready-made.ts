// What `"use"` in a live source stands for. None has an address: the owner gives that of their own device.
import type { LiveEntry } from './entry.js';

/** The keys of a live source. Where it has no role, kind or unit, the owner gives them. */
type Reading = Pick<LiveEntry, 'path' | 'unit_path' | 'role' | 'kind' | 'unit' | 'headers'> & {
  /** Follows the owner's `topic` or `http` address. `{entity}` stands for the owner's `entity`. */
  at: string;
};

export interface ReadyMade {
  /** The maker's documentation that it follows. */
  source: string;
  mqtt?: Reading[];
  http?: Reading[];
}

const POWER = { kind: 'power', unit: 'W' } as const;
const KWH_COUNTER = { kind: 'lifetime', unit: 'kWh' } as const;
const WH_COUNTER = { kind: 'lifetime', unit: 'Wh' } as const;

const EVCC = 'evcc documentation, "MQTT API"';
const FRONIUS = 'Fronius Solar API V1 (42,0410,2012), GetPowerFlowRealtimeData';
const POWER_FLOW = 'solar_api/v1/GetPowerFlowRealtimeData.fcgi';
const HOMEWIZARD = 'HomeWizard API documentation, v1, "Recent Measurement"';

export const READY_MADE: Record<string, ReadyMade> = {
  opendtu: {
    source: 'OpenDTU documentation, "MQTT Topics" and "Web API"',
    mqtt: [{ at: 'ac/yieldtotal', role: 'solar', ...KWH_COUNTER }],
    http: [
      {
        at: 'api/livedata/status',
        path: 'total.YieldTotal.v',
        unit_path: 'total.YieldTotal.u',
        role: 'solar',
        ...KWH_COUNTER,
      },
    ],
  },
  // Its counters take each phase alone, so they overstate both import and export where one phase feeds another.
  'shelly-3em': {
    source: 'Shelly Gen2+ API documentation, component EM',
    http: [{ at: 'rpc/EM.GetStatus?id=0', path: 'total_act_power', role: 'grid', ...POWER }],
  },
  'shelly-switch': {
    source: 'Shelly Gen2+ API documentation, components Switch and MQTT',
    mqtt: [{ at: 'status/switch:0', path: 'aenergy.total', ...WH_COUNTER }],
    http: [{ at: 'rpc/Switch.GetStatus?id=0', path: 'aenergy.total', ...WH_COUNTER }],
  },
  // Its messages have a time, but in a zone of the device's own, which they do not name.
  tasmota: {
    source: 'Tasmota documentation, "Commands" and "Sonoff Pow R2"',
    mqtt: [{ at: 'SENSOR', path: 'ENERGY.Total', ...KWH_COUNTER }],
    http: [{ at: 'cm?cmnd=Status%2010', path: 'StatusSNS.ENERGY.Total', ...KWH_COUNTER }],
  },
  // Its `homePower` is left out, since the balance derives the home's use, with the cars in it.
  evcc: {
    source: EVCC,
    mqtt: [
      { at: 'site/pvPower', role: 'solar', ...POWER },
      { at: 'site/grid/power', role: 'grid', ...POWER },
    ],
  },
  'evcc-battery': {
    source: EVCC,
    mqtt: [
      { at: 'site/battery/power', role: 'battery', ...POWER },
      { at: 'site/battery/soc', role: 'battery-soc' },
    ],
  },
  // Its `E_Total` counts the inverter's output, which on a hybrid includes the battery's.
  fronius: { source: FRONIUS, http: [{ at: POWER_FLOW, path: 'Body.Data.Site.P_PV', role: 'solar', ...POWER }] },
  'fronius-meter': {
    source: FRONIUS,
    http: [{ at: POWER_FLOW, path: 'Body.Data.Site.P_Grid', role: 'grid', ...POWER }],
  },
  'fronius-battery': {
    source: FRONIUS,
    http: [
      { at: POWER_FLOW, path: 'Body.Data.Site.P_Akku', role: 'battery', ...POWER },
      { at: POWER_FLOW, path: 'Body.Data.Inverters.1.SOC', role: 'battery-soc' },
    ],
  },
  'homewizard-p1': {
    source: HOMEWIZARD,
    http: [
      { at: 'api/v1/data', path: 'total_power_import_kwh', role: 'grid-import', ...KWH_COUNTER },
      { at: 'api/v1/data', path: 'total_power_export_kwh', role: 'grid-export', ...KWH_COUNTER },
    ],
  },
  'home-assistant': {
    source: 'Home Assistant developer documentation, "REST API"',
    http: [
      {
        at: 'api/states/{entity}',
        path: 'state',
        unit_path: 'attributes.unit_of_measurement',
        headers: { Authorization: 'Bearer {SUNLAKE_LIVE_TOKEN}' },
      },
    ],
  },
};
