// Dates in German, Dutch, French, Spanish, Italian and Portuguese, rewritten with the English names of their months.
import { SHORT_MONTHS } from './grammar.js';

/** Without accents. The first three or more letters of a name stand for it, unless two months share them. */
const NAMES = [
  'januar januari january janner janvier enero gennaio janeiro',
  'februar februari february fevrier febrero febbraio fevereiro',
  'marz maerz mrz maart mrt march mars marzo marco',
  'april avril abril aprile',
  'mai mei may mayo maggio maio',
  'juni june juin junio giugno junho',
  'juli july juillet julio luglio julho',
  'august augustus aout agosto',
  'september septembre septiembre setiembre settembre setembro',
  'oktober october octobre octubre ottobre outubro',
  'november novembre noviembre novembro',
  'dezember december decembre diciembre dicembre dezembro',
].map((names) => names.split(' '));

/** By how it starts in those languages, or how it ends in the Nordic ones. */
const WEEKDAY =
  /^(?:(?:m[oai]|d[iou]|fr|s[aoe]|w[oe]|vr|z[ao]|lu|me|j[eu]|v[ei]|gi|te|qu|sá)\p{L}{0,8}(?:-feira)?|\p{L}{3,6}(?:dag|tai|viikko))\.?,? +(?=\d{1,4}(?:[-./]\d\d?[-./]\d|\S{0,2} (?:de )?\p{L}{3}))/iu;
const DAY_MONTH_YEAR =
  /^(\d\d?)(?:er|[º°]|st|nd|rd|th)?[-./ ]*(?:de )?(\p{L}{3,})\.?[-/, ]*(?:del? )?(\d{4}|\d\d)(?!\d|:)/iu;
const MONTH_DAY_YEAR = /^(\p{L}{3,})\.? (\d\d?)(?:st|nd|rd|th)?,? (\d{4})/iu;
const MONTH_YEAR = /^(\p{L}{3,})\.?[-/ ](?:de )?(\d{4})$/iu;

function monthNamed(word: string): string | undefined {
  const start = word.normalize('NFD').replace(/\p{M}/gu, '').toLowerCase();
  const months = SHORT_MONTHS.filter((_, index) => NAMES[index]?.some((name) => name.startsWith(start)));
  return months.length === 1 ? months[0] : undefined;
}

/** `sábado, 14 de junio de 2025 10:00` gives `14 jun 2025 10:00`. Any other text is left as it is. */
export function withEnglishMonth(text: string): string {
  if (!/\p{L}{2}/u.test(text)) return text;
  const rewritten = (whole: string, word: string, year: string, day?: string): string =>
    monthNamed(word) ? [day, monthNamed(word), year].filter(Boolean).join(' ') : whole;
  return text
    .replace(WEEKDAY, '')
    .replace(DAY_MONTH_YEAR, (whole, day, word, year) => rewritten(whole, word, year, day))
    .replace(MONTH_DAY_YEAR, (whole, word, day, year) => rewritten(whole, word, year, day))
    .replace(MONTH_YEAR, (whole, word, year) => rewritten(whole, word, year));
}
