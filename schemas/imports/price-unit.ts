// The unit of a price as people write it: EUR/MWh, ct/kWh, price_p_per_kwh.

/** What is left out is not known. */
export interface PriceUnit {
  /** The energy that one price is for. */
  unit?: 'kWh' | 'MWh' | undefined;
  currency?: string | undefined;
  /** In hundredths of the currency, such as cents, pence or öre. */
  cents?: boolean | undefined;
}

/** Many codes are words too, such as ALL and TOP, so only these are looked for in headings. */
const USUAL_CURRENCIES = 'EUR GBP USD AUD NZD CAD CHF SEK NOK DKK PLN CZK HUF RON BGN JPY'.split(' ');
/** `$`, `kr` and `ct` each belong to several currencies. */
const CURRENCY_WORDS: Record<string, RegExp> = { EUR: /^(?:€|euros?|eurocents?|snt)$/, GBP: /^(?:£|p|pence)$/ };
const HUNDREDTH = /^(?:c|¢|cts?|(?:euro)?cents?|p|pence|[öøo]re|snt|rp|rappen)$/;

export function priceUnitIn(text: string): PriceUnit {
  const spaced = text.replace(/([km])wh/gi, (_, size) => ` ${size}wh `).replace(/(\p{Ll})(\p{Lu})/gu, '$1 $2');
  const all: string[] = spaced.toLowerCase().match(/\p{L}+|[€£¢]/gu) ?? [];
  const unit = all.includes('mwh') ? 'MWh' : all.includes('kwh') ? 'kWh' : undefined;
  // A single letter is money only in front of the energy, as in p/kWh.
  const words = all.filter((word, at) => !/^[cp]$/.test(word) || /^(?:per|[km]wh|€|eur)$/.test(all[at + 1] ?? ''));
  const currency =
    USUAL_CURRENCIES.find((code) => words.includes(code.toLowerCase())) ??
    Object.entries(CURRENCY_WORDS).find(([, name]) => words.some((word) => name.test(word)))?.[0] ??
    text.split('/', 1).find(isCurrencyCode);
  const cents = words.some((word) => HUNDREDTH.test(word)) || (unit && currency ? false : undefined);
  return { ...(unit && { unit }), ...(currency && { currency }), ...(cents !== undefined && { cents }) };
}

export function isCurrencyCode(text: string): boolean {
  return /^[A-Z]{3}$/.test(text) && Intl.supportedValuesOf('currency').includes(text);
}

/** As `--column` takes it. */
export function priceUnitText({
  unit = 'UNIT',
  currency = 'CURRENCY',
  cents,
}: Omit<PriceUnit, 'unit'> & { unit?: string | undefined }): string {
  return cents ? `${currency}:cents/${unit}` : `${currency}/${unit}`;
}

/** What a value is multiplied by to give whole units of its currency for a kWh. */
export function toPricePerKwh({ unit, cents }: { unit?: string | undefined; cents?: boolean | undefined }): number {
  return 1 / ((unit === 'MWh' ? 1000 : 1) * (cents ? 100 : 1));
}
