// What is asked of `what-if`. The command's flags and the page's form have the same names, and are both read here.
import { isLocalDate, type LocalDate } from '../../common/dates.js';
import { UsageError } from '../../common/errors.js';

/** The name of the home's own tariff, beside those in `other_tariffs`. */
export const OWN_TARIFF = 'own';

export const DEFAULTS = {
  'battery-kwh': '0,2.5,5,7.5,10,12.5,15',
  'battery-kw': '5',
  'round-trip': '0.9',
  'solar-scale': '1',
  tariff: OWN_TARIFF,
};
export type Field = keyof typeof DEFAULTS | 'battery-price' | 'battery-price-per-kwh' | 'from' | 'to' | 'scale-to-year';

/** Every size is tried with every scale and every tariff. */
export interface Question {
  batteryKwh: number[];
  solarScales: number[];
  tariffs: string[];
  batteryKw: number;
  roundTrip: number;
  batteryPrice: { fixed: number; perKwh: number } | undefined;
  from: LocalDate | undefined;
  to: LocalDate | undefined;
  /** Less than a year of seasons may stand for a year. */
  scalesToYear: boolean;
  nameOf: Asker['nameOf'];
}

type Range = [least: number, most: number, advice: string];

const PRICE: Range = [0, 1e12, 'an amount with no commas, such as 1500'];
const NUMBERS = {
  'battery-kwh': [0, 10_000, 'usable sizes of up to 10000 kWh, such as 0,5,13.5'],
  'battery-kw': [0.01, 10_000, 'a power from 0.01 to 10000 kW, such as 5'],
  'round-trip': [0.01, 1, 'a share from 0.01 to 1, such as 0.9 for 90%'],
  'solar-scale': [0, 100, "multiples of today's array, up to 100, such as 1,1.5"],
  'battery-price': PRICE,
  'battery-price-per-kwh': PRICE,
} satisfies Partial<Record<Field, Range>>;

export interface Asker {
  textOf(field: Field): string | undefined;
  /** What a message calls the field. */
  nameOf(field: Field): string;
  /** The keys of the home's `other_tariffs`. */
  otherTariffs: readonly string[];
  maxScenarios: number;
}

export function isOn(text: string): boolean {
  return !['', 'false', '0'].includes(text);
}

export function parseQuestion(asker: Asker): Question {
  const defaults: Partial<Record<Field, string>> = DEFAULTS;
  const textOf = (field: Field): string => asker.textOf(field)?.trim() || (defaults[field] ?? '');
  const itemsOf = (field: Field): string[] =>
    textOf(field)
      .split(',')
      .map((item) => item.trim());
  const refuse = (field: Field, text: string, advice: string): never => {
    throw new UsageError(`${asker.nameOf(field)} cannot be "${text}". Write ${advice}.`);
  };
  const number = (field: keyof typeof NUMBERS, text = textOf(field)): number => {
    const [least, most, advice] = NUMBERS[field];
    const value = /^(\d+\.?\d*|\.\d+)$/.test(text) ? Number(text) : Number.NaN;
    return value >= least && value <= most ? value : refuse(field, text, advice);
  };
  const numbers = (field: keyof typeof NUMBERS): number[] => [
    ...new Set(itemsOf(field).map((item) => number(field, item))),
  ];
  const date = (field: 'from' | 'to', text = textOf(field)): LocalDate | undefined =>
    !text || isLocalDate(text) ? text || undefined : refuse(field, text, 'a real date as YYYY-MM-DD');
  const price = (field: 'battery-price' | 'battery-price-per-kwh'): number => number(field, textOf(field) || '0');

  if (asker.otherTariffs.includes(OWN_TARIFF)) {
    throw new UsageError(`"${OWN_TARIFF}" means the home's own tariff. Rename it in "other_tariffs" in sunlake.json.`);
  }
  const names = [OWN_TARIFF, ...asker.otherTariffs];
  const tariffs = names.includes(textOf('tariff')) ? [textOf('tariff')] : [...new Set(itemsOf('tariff'))];
  for (const name of tariffs.filter((wanted) => !names.includes(wanted))) {
    refuse('tariff', name, `${names.join(' or ')}, or add it to the home's "other_tariffs" in sunlake.json`);
  }
  const hasPrice = textOf('battery-price') || textOf('battery-price-per-kwh');
  const question: Question = {
    batteryKwh: numbers('battery-kwh'),
    solarScales: numbers('solar-scale'),
    tariffs,
    batteryKw: number('battery-kw'),
    roundTrip: number('round-trip'),
    batteryPrice: hasPrice ? { fixed: price('battery-price'), perKwh: price('battery-price-per-kwh') } : undefined,
    from: date('from'),
    to: date('to'),
    scalesToYear: isOn(textOf('scale-to-year')),
    nameOf: asker.nameOf,
  };
  if (question.from && question.to && question.to < question.from) {
    refuse('to', question.to, `a day that is not before ${question.from}`);
  }
  const count = question.batteryKwh.length * question.solarScales.length * tariffs.length;
  if (count > asker.maxScenarios) {
    throw new UsageError(
      `That makes ${count} scenarios, and the limit is ${asker.maxScenarios}. Try fewer sizes, scales or tariffs at once.`,
    );
  }
  return question;
}
