// How the command and the pages name and round the report's figures.
import { withThousands } from '../../common/text.js';
import type { DateSpan } from './periods.js';
import type { Figure } from './report.js';

export const FIGURE_LABELS: Record<Figure, string> = {
  solar_kwh: 'Solar',
  home_kwh: 'Home use',
  battery_charge_kwh: 'Battery charge',
  battery_discharge_kwh: 'Battery discharge',
  grid_import_kwh: 'Grid import',
  grid_export_kwh: 'Grid export',
  standby_kwh: 'Inverter standby',
  daily_average_kwh: 'Daily average',
  best_day_kwh: 'Best day',
  worst_day_kwh: 'Worst day',
  yield_kwh_per_kw: 'Yield',
  self_sufficiency: 'Self-sufficiency',
  self_consumption: 'Self-consumption',
  savings: 'Savings',
  bill: 'Bill',
  bill_without_solar: 'Bill without solar',
  paid_back: 'Paid back',
  co2_avoided_kg: 'CO₂ avoided',
};

const SHARES: readonly Figure[] = ['self_sufficiency', 'self_consumption', 'paid_back'];

export function unitOf(figure: Figure, currency: string | null): string {
  if (SHARES.includes(figure)) return '%';
  if (figure === 'co2_avoided_kg') return 'kg';
  if (figure === 'yield_kwh_per_kw') return 'kWh/kW';
  return figure.endsWith('_kwh') ? 'kWh' : (currency ?? '');
}

/** The number in the unit of `unitOf`. */
export function figureText(figure: Figure, value: number, energyDigits: number): string {
  if (SHARES.includes(figure)) return numberText(value * 100, 1);
  if (figure === 'co2_avoided_kg') return numberText(value, 1);
  return numberText(value, figure.endsWith('_kwh') ? energyDigits : 2);
}

export function numberText(value: number, digits: number): string {
  const [whole, fraction] = Math.abs(value).toFixed(digits).split('.');
  const sign = Number(value.toFixed(digits)) < 0 ? '-' : '';
  return sign + withThousands(Number(whole)) + (fraction ? `.${fraction}` : '');
}

export function spanText({ first, last }: DateSpan): string {
  return first === last ? first : `${first} to ${last}`;
}
