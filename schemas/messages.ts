/** A number in one of SolarX's files, and the range outside which no device could have reported it. */
export interface NumberField {
  name: string;
  unit: string;
  min: number;
  max: number;
}

/** The energy of one megawatt over the longest step, which is an hour. */
const MOST_WH_IN_A_STEP = 1_000_000;

function energyInStep(name: string): NumberField {
  return { name, unit: 'Wh', min: 0, max: MOST_WH_IN_A_STEP };
}

export const HOME_CSV_FIELDS = [energyInStep('min_consumption_wh'), energyInStep('max_consumption_wh')];

/** The ranges leave out the codes for a missing value: -999, 9999 and 99.9. A pyranometer reads below zero at night. */
export const WEATHER_CSV_FIELDS: NumberField[] = [
  { name: 'solar_intensity', unit: 'W/m²', min: -90, max: 5000 },
  { name: 'temp', unit: '°C', min: -95, max: 95 },
];

/** Despite their names, the fields that end in `_w` are Wh in one second. */
export const ENERGY_MESSAGE_FIELDS = [energyInStep('current_consumption_w')];

/** A battery that claims more than twice its capacity is misreporting. */
export const MOST_WH_FOR_A_KWH = 2000;

export const BATTERY_MESSAGE_FIELDS: NumberField[] = [
  { name: 'capacity_kwh', unit: 'kWh', min: 0, max: 1_000_000 },
  energyInStep('max_charge_speed_w'),
  // Rounding can leave an empty battery a little below zero.
  { name: 'current_energy_wh', unit: 'Wh', min: -1, max: 2_000_000_000 },
  energyInStep('max_output_w'),
];
