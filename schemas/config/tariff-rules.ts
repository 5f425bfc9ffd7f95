// A bill is worked out only for a tariff that has one clear meaning.
import { isInSeason, type Rates, ratesIn, type Terms, type UncheckedTariff } from './tariff-terms.js';

type Path = (string | number)[];
export type Mistake = [path: Path, message: string];

/** A change that forgot one of these would make every later bill wrong without a sign. Each has its way to say "none". */
const REPEATED_KEYS = {
  standing_charge_per_day: '0',
  tax_percent: '0',
  tax_on_export: 'false',
  billing_day: '1',
  net_metering: 'null',
} as const;

export function* tariffMistakes(tariff: UncheckedTariff): Generator<Mistake> {
  const { changes, currency } = tariff;
  if (new Set(changes.map(({ since }) => since)).size < changes.length)
    yield [['changes'], 'give each change its own "since" date'];
  const hasSeries = [tariff, ...changes].some((terms) => terms.import_prices ?? terms.export_prices);
  if (hasSeries && !/^[A-Z]{3}$/.test(currency ?? ''))
    yield [['currency'], 'imported prices are checked against the currency, so give its code, such as "EUR"'];
  yield* termsMistakes(tariff);
  let earlier: Terms = tariff;
  for (const change of changes.toSorted((a, b) => (a.since < b.since ? -1 : 1))) {
    yield* under(['changes', changes.indexOf(change)], [...termsMistakes(change), ...omissions(earlier, change)]);
    earlier = change;
  }
}

function under(path: Path, mistakes: Iterable<Mistake>): Mistake[] {
  return [...mistakes].map(([rest, message]) => [[...path, ...rest], message]);
}

function* omissions(earlier: Terms, change: Terms): Generator<Mistake> {
  for (const [key, none] of Object.entries(REPEATED_KEYS) as [keyof typeof REPEATED_KEYS, string][]) {
    if (!earlier[key] || String(earlier[key]) === none || change[key] !== undefined) continue;
    yield [[], `a change replaces the whole tariff, so repeat "${key}", or write "${key}": ${none} if it has ended`];
  }
}

function* termsMistakes(terms: Terms): Generator<Mistake> {
  const { net_metering: netting, seasons = [] } = terms;
  if (terms.import_per_kwh === undefined && !terms.import_prices)
    yield [[], 'give "import_per_kwh", or "import_prices" for prices from a file'];
  if (terms.tax_on_export && terms.tax_percent === undefined) yield [['tax_on_export'], 'give "tax_percent" too'];
  if (terms.tax_percent && terms.tax_percent < 1)
    yield [['tax_percent'], 'write the tax in per cent, such as 19, and not as a fraction'];
  if (netting) {
    const path = ['net_metering'];
    if (terms.import_prices ?? terms.export_prices)
      yield [
        path,
        'it cannot go with prices from a file. To be paid the same for export, give "export_prices" instead',
      ];
    if (netting.period === 'year' && !netting.starts_on)
      yield [path, 'give the first day of the billing year, as in "starts_on": "01-01"'];
    if (netting.period === 'month' && netting.starts_on)
      yield [[...path, 'starts_on'], 'this is for a year. A month starts on the tariff\'s "billing_day"'];
    if (netting.surplus === 'paid' && terms.export_per_kwh === 0)
      yield [path, 'a surplus is paid at "export_per_kwh", so give that, or write "surplus": "lost"'];
    if (netting.surplus !== 'paid' && terms.export_per_kwh !== 0)
      yield [['export_per_kwh'], 'under net metering this is the price of a surplus, so it needs "surplus": "paid"'];
  }
  const ownMistakes = [...ratesMistakes(terms, terms)];
  yield* ownMistakes;
  for (const [index, season] of seasons.entries()) {
    const path = ['seasons', index];
    const other = seasons.slice(0, index).find((one) => isInSeason(one, season.from) || isInSeason(season, one.from));
    if (other) yield [path, `it overlaps the season from ${other.from} to ${other.to}. A season includes its last day`];
    if (netting && season.export_per_kwh !== undefined)
      yield [path, 'under net metering a surplus has one price, so a season cannot have its own "export_per_kwh"'];
    if (ownMistakes.length === 0) yield* under(path, ratesMistakes(terms, ratesIn(terms, season)));
  }
}

function* ratesMistakes(terms: Terms, rates: Rates): Generator<Mistake> {
  const { hours, tiers = [] } = rates;
  const hasImportHours = hours.some((part) => part.import_per_kwh !== undefined);
  const hasExportHours = hours.some((part) => part.export_per_kwh !== undefined);
  const twoPrices = (way: string): Mistake => [
    [],
    `"${way}_prices" sets every slot's price, so leave out "${way}_per_kwh". What comes on top is its "margin_per_kwh"`,
  ];
  if (terms.import_prices && (rates.import_per_kwh !== undefined || hasImportHours)) yield twoPrices('import');
  if (terms.export_prices && (rates.export_per_kwh !== 0 || hasExportHours)) yield twoPrices('export');
  if (terms.net_metering && hasExportHours)
    yield [['hours'], 'under net metering export earns the import price, so "hours" cannot set "export_per_kwh"'];
  const importPrices = [rates, ...hours, ...tiers].map((part) => part.import_per_kwh ?? 0);
  if (terms.net_metering && importPrices.some((price) => price < 0))
    yield [[], 'net metering cannot go with a negative import price'];
  if (tiers.length === 0) return;
  if (hasImportHours || terms.import_prices)
    yield [['tiers'], 'tiers cannot go with import prices that vary within the day, since a kWh would have two prices'];
  if (terms.net_metering && (terms.net_metering.period === 'year' || terms.net_metering.surplus === 'carried'))
    yield [['tiers'], "tiers count one month's use, so they cannot go with net metering that reaches beyond the month"];
  if (tiers.some((tier, index) => tier.above_kwh <= (tiers[index - 1]?.above_kwh ?? 0)))
    yield [['tiers'], 'list the tiers by rising "above_kwh"'];
}
