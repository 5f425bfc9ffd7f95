import { sumOf } from '../common/collections.js';
import { type LocalDate, MS_PER_HOUR } from '../common/dates.js';
import { csvLine } from '../common/text.js';
import type { PanelConfig } from '../schemas/config/panel.js';
import { meteredPanelsOn, panelPowerW } from './panels.js';
import type { SimulatedHome } from './simulated-home.js';

/** A portal's hourly export. On the days that `isDead` names, the inverter reports and makes nothing. */
export function portalExportCsv(
  simulated: SimulatedHome,
  panels: readonly PanelConfig[],
  dates: readonly LocalDate[],
  isDead: (date: LocalDate) => boolean,
): string {
  const lines = [csvLine(['Time', 'Solar (Wh)', 'Home use (Wh)'])];
  for (const date of dates) {
    const { day, weather, load } = simulated.hourly(date);
    const working = isDead(date) ? [] : meteredPanelsOn(panels, date);
    for (let atMs = day.startMs; atMs < day.endMs; atMs += MS_PER_HOUR) {
      const hour = [atMs, atMs + MS_PER_HOUR] as const;
      const [irradiance, airC] = [weather.irradianceWPerM2.meanOver(...hour), weather.temperatureC.meanOver(...hour)];
      const solarWh = sumOf(working, (panel) => panelPowerW(panel, irradiance, airC));
      const homeWh = load.minW.meanOver(...hour) + load.spreadW.meanOver(...hour) / 2;
      lines.push(csvLine([new Date(atMs), Math.round(solarWh), Math.round(homeWh)]));
    }
  }
  return lines.join('');
}
