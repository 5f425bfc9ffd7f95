import { html } from 'hono/html';
import { DEFAULTS, type Field, isOn, OWN_TARIFF } from '../../models/what-if/question.js';
import type { Html, PageRequest } from '../page.js';

export const FIELD_LABELS: Record<Field, string> = {
  'battery-kwh': 'Battery sizes, kWh',
  'battery-kw': 'Power, kW',
  'round-trip': 'Round trip',
  'battery-price': 'Battery price',
  'battery-price-per-kwh': 'Plus, per kWh',
  'solar-scale': 'Solar scale',
  tariff: 'Tariff',
  from: 'From',
  to: 'To',
  'scale-to-year': 'Scale to a year',
};

/** It only makes an address, whose parameters are the command's flags. */
export function whatIfForm({ query, home, config }: PageRequest): Html {
  const defaults: Partial<Record<Field, string>> = DEFAULTS;
  const textOf = (field: Field): string => query[field] || (defaults[field] ?? '');
  const input = (field: Field, type = 'text'): Html =>
    html`<label class="${field}">${FIELD_LABELS[field]}<input name="${field}" type="${type}" value="${textOf(field)}"></label>`;
  const names = [OWN_TARIFF, ...Object.keys(home.other_tariffs ?? {})];
  const options = [...new Set([...names, names.join(','), textOf('tariff')])].map(
    (value) =>
      html`<option value="${value}" ${value === textOf('tariff') && 'selected'}>${value.replaceAll(',', ', ')}</option>`,
  );
  return html`<form class="card question" action="/what-if">
    ${config.homes.length > 1 && html`<input type="hidden" name="home" value="${home.id}">`}
    ${input('battery-kwh')} ${input('battery-kw')} ${input('round-trip')} ${input('battery-price')}
    ${input('battery-price-per-kwh')} ${input('solar-scale')}
    ${names.length > 1 && html`<label>${FIELD_LABELS.tariff}<select name="tariff">${options}</select></label>`}
    ${input('from', 'date')} ${input('to', 'date')}
    <div class="submit">
      <button>Replay</button>
      <label><input type="checkbox" name="scale-to-year" ${isOn(textOf('scale-to-year')) && 'checked'}>${FIELD_LABELS['scale-to-year']} if seasons are missing</label>
    </div>
  </form>`;
}
