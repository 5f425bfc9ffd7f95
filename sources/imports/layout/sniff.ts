const SAMPLE_BYTES = 256 * 1024;
const FEWEST_STAMPS = 2;
const OWN_SIGNATURE = /naesb\.org\/espi|office:spreadsheet|^(?:m\[mi|da\[dx|mo\[mx)\+\+\]=/m;
/** A stamp that is a whole value or key. One in a sentence is not a record's. */
const STAMP = /(?<=[">:[,] ?)(?:\d{4}-\d\d-\d\d|\d\d?[./-]\d\d?[./-]\d{4}|1\d{9}(?:\d{3})?(?!\d))/g;
const ENERGY =
  /(?<![a-z])(?:k?wh|k?w|p?pv|watts?)(?![a-z])|kwh|energ|power|solar|grid|consum|produc(?:tion|ed)|yield|verbr|leistung/i;
const PRICES = /mwh|value_inc_vat|entryPerArea|priceInfo|price\.amount/i;

/**
 * Whether a JSON, XML or script file that was found in a folder is worth reading. It goes by the words alone, so that
 * an export that was cut short is reported and not passed over.
 */
export function looksLikeExport(bytes: Buffer): boolean {
  // Without its zeros, UTF-16 reads well enough.
  const text = bytes.toString('latin1', 0, SAMPLE_BYTES).replaceAll('\0', '');
  if (OWN_SIGNATURE.test(text)) return true;
  return (
    /^\W{0,8}[{[<]/.test(text) &&
    (ENERGY.test(text) || PRICES.test(text)) &&
    (text.match(STAMP)?.length ?? 0) >= FEWEST_STAMPS
  );
}
