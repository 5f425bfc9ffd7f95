const APPLIANCES: [name: string, minW: number, maxW: number, time: string][] = [
  ['Refrigerator', 40, 160, '00:00-24:00'],
  ['Freezer', 30, 120, '00:00-24:00'],
  ['Router and standby', 35, 60, '00:00-24:00'],
  ['Heat pump', 400, 1400, '05:30-08:30,17:00-22:30'],
  ['Water heater', 1500, 2000, '05:00-06:00,13:00-14:00'],
  ['Lights', 40, 180, '06:00-08:00,18:00-23:30'],
  ['Kettle', 1800, 2000, '06:45-06:50,16:00-16:05,20:30-20:35'],
  ['Computer', 60, 240, '08:30-17:00'],
  ['Washing machine', 200, 1600, '10:00-11:30'],
  ['Hob and oven', 900, 2800, '12:15-12:45,18:30-19:30'],
  ['Television', 70, 150, '19:30-23:00'],
  ['Dishwasher', 150, 1500, '21:00-22:30'],
];

/** A family home that uses about 24 kWh a day, in the format of the appliance file. */
export const DEFAULT_APPLIANCES_JSON = `{\n${APPLIANCES.map(
  ([name, minW, maxW, time]) => `  "${name}": { "consumption": [${minW}, ${maxW}], "time": "${time}" }`,
).join(',\n')}\n}\n`;
