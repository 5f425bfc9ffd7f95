// The parts of a tariff. `tariff-rules.ts` says which of them go together.
import { z } from 'zod';
import { isLocalDate } from '../../common/dates.js';
import { localDate, seriesName } from '../fields.js';

const slotBoundary = z
  .string()
  .regex(/^(([01]\d|2[0-3]):(00|15|30|45)|24:00)$/, 'expected a time on the quarter hour, such as 22:00 or 06:30');

const monthDay = z
  .string()
  .refine((text) => isLocalDate(`2024-${text}`), 'expected a month and day written as MM-DD, such as 11-01');
const yearlyStart = monthDay.refine((text) => text !== '02-29', 'expected a day that every year has');

/** A part of the day, on the home's clock. It may run past midnight; `to` is not included. */
const dayPart = z
  .strictObject({
    from: slotBoundary,
    to: slotBoundary,
    days: z.enum(['all', 'weekdays', 'weekends']).default('all'),
  })
  .refine(({ from, to }) => from !== to, {
    path: ['to'],
    message: 'write the whole day as 00:00 to 24:00',
    params: { hidesValue: true },
  });
export type DayPart = z.infer<typeof dayPart>;

const timeOfUse = dayPart.safeExtend({ import_per_kwh: z.number().optional(), export_per_kwh: z.number().optional() });

/** The price of what a billing month imports beyond `above_kwh`. */
const tier = z.strictObject({ above_kwh: z.number().positive(), import_per_kwh: z.number() });
export type Tier = z.infer<typeof tier>;

/** A part of every year, with both ends included. It may run over New Year. What it leaves out stays as it is. */
const season = z.strictObject({
  from: yearlyStart,
  to: monthDay,
  import_per_kwh: z.number().optional(),
  export_per_kwh: z.number().optional(),
  hours: z.array(timeOfUse).optional(),
  tiers: z.array(tier).optional(),
});
export type Season = z.infer<typeof season>;

/** A slot costs its imported price times `factor`, plus the margin. */
const seriesPrices = z.strictObject({
  /** It may be left out while the home has only one. */
  series: seriesName.optional(),
  factor: z.number().default(1),
  margin_per_kwh: z.number().default(0),
  hours: z.array(dayPart.safeExtend({ margin_per_kwh: z.number() })).default([]),
});
export type SeriesPrices = z.infer<typeof seriesPrices>;

const netMetering = z.strictObject({
  period: z.enum(['month', 'year']),
  /** The first day of a yearly period. A monthly one starts on `billing_day`. */
  starts_on: yearlyStart.optional(),
  surplus: z.enum(['paid', 'lost', 'carried']),
});
export type NetMetering = z.infer<typeof netMetering>;

/** All that a contract says, for as long as it does not change. */
const terms = z.strictObject({
  import_per_kwh: z.number().optional(),
  export_per_kwh: z.number().default(0),
  hours: z.array(timeOfUse).default([]),
  tiers: z.array(tier).optional(),
  seasons: z.array(season).optional(),
  import_prices: seriesPrices.optional(),
  export_prices: seriesPrices.optional(),
  standing_charge_per_day: z.number().optional(),
  billing_day: z.int().min(1).max(31).optional(),
  net_metering: netMetering.nullable().optional(),
  tax_percent: z.number().min(0).max(100).optional(),
  tax_on_export: z.boolean().optional(),
});
export type Terms = z.infer<typeof terms>;

export const uncheckedTariff = terms.extend({
  currency: z.string().min(1).optional(),
  changes: z.array(terms.extend({ since: localDate })).default([]),
});
export type UncheckedTariff = z.infer<typeof uncheckedTariff>;

/** The prices of one season, or of the rest of the year. */
export type Rates = Pick<Terms, 'import_per_kwh' | 'export_per_kwh' | 'hours' | 'tiers'>;

export function ratesIn(terms: Terms, season: Season | undefined): Rates {
  return season ? { ...terms, ...season } : terms;
}

/** 29 February goes with the 28th, so that a winter which ends on either has no gap in a leap year. */
export function isInSeason({ from, to }: Season, monthAndDay: string): boolean {
  const day = monthAndDay === '02-29' ? '02-28' : monthAndDay;
  return from <= to ? from <= day && day <= to : from <= day || day <= to;
}
