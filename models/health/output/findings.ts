// What the findings about output have in common.
import { dateOfEpochDay, epochDayOf } from '../../../common/dates.js';
import { counted } from '../../../common/text.js';
import type { Finding } from '../../../schemas/health.js';
import { numberText } from '../../reports/figures.js';
import type { Evidence } from '../detector.js';
import { lengthOf, type Span } from './days.js';

type Figures = Pick<Finding, 'kind' | 'device' | 'message'> & Partial<Finding>;

export function findingOver({ home }: Evidence, { first, last }: Span, figures: Figures): Finding {
  const dates = { first_date: dateOfEpochDay(first), last_date: dateOfEpochDay(last) };
  return { home_id: home.id, ...dates, value: null, low: null, high: null, unit: null, lost_kwh: null, ...figures };
}

export const tenths = (value: number): number => Math.round(10 * value) / 10;

export const lostKwh = (wh: number | null): number | null => (wh === null ? null : tenths(wh / 1000));

export const subjectOf = (device: string | null): string => (device === null ? 'The system' : `"${device}"`);

export const isOngoing = ({ asOf }: Evidence, { last }: Span): boolean => last >= epochDayOf(asOf);

export const kwhText = (wh: number): string => `${numberText(tenths(wh / 1000), wh < 10_000 ? 1 : 0)} kWh`;

export const lossText = (wh: number | null): string => (wh ? `, and about ${kwhText(wh)} was lost` : '');

/** `since 2024-05-01 (9 days)`, or `from 2024-05-01 to 2024-05-09 (9 days)`. */
export function whenText(evidence: Evidence, span: Span): string {
  const [first, last] = [dateOfEpochDay(span.first), dateOfEpochDay(span.last)];
  const dates = isOngoing(evidence, span) ? `since ${first}` : `from ${first} to ${last}`;
  return `${dates} (${counted(lengthOf(span), 'day')})`;
}
