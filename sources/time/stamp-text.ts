// Finds which cells of an export are stamps, and strips the vendors' decorations so that `stamps.ts` can read them.
import { MS_PER_DAY } from '../../common/dates.js';
import { datePattern, EPOCH, ISO, SHORT_MONTHS, TIME } from './grammar.js';
import { withEnglishMonth } from './month-names.js';

// Any word passes for a weekday here, and `Juni` for a month. A column of such dates is then refused as unreadable,
// where overlooking it could put all the rows on one day.
const ANY_MONTH = `(?:${SHORT_MONTHS.join('|')})[a-z]*`;
const ANY_WEEKDAY = '(?:[a-z]{3,9},? +)?';
const YEAR = '(?:19|20)\\d\\d';
/** `06 12 34`, `1.5,20` and `Marstek 2.5` fit the grammar of a date, but more often they are numbers or names. */
const NOT_A_LOOKALIKE = '(?!\\d+ \\d|\\d{1,4}\\W+\\d\\d?[ ,]|[a-z]+\\W+\\w+\\W+\\d(?!\\d))';
const DATE = `(?:${NOT_A_LOOKALIKE}${datePattern(ANY_MONTH)}|${YEAR}[01]\\d[0-3]\\d)`;
/** Without a date beside it, a time needs its colon. */
const CLOCK = `(?=\\d\\d?:)${TIME}`;

const DATE_ONLY = new RegExp(`^${ANY_WEEKDAY}${DATE}$`, 'i');
const DATE_AND_TIME = new RegExp(`^${ANY_WEEKDAY}${DATE}(?:[t_:]|,?\\s+)\\d[^;|\\t]*$|^20\\d{10}(?:\\d\\d)?$`, 'i');
const TO = '(?:-|–|~|to|bis|tot|t/m|à|al?|até)';
const TIME_ONLY = new RegExp(`^${CLOCK}(?:\\s*${TO}\\s*${CLOCK})?$`, 'i');
/** Groups: the start, which ends in a time, and the end. With no spaces, `10:00-05:00` after a date is an offset. */
const RANGE = new RegExp(
  `^(.*:\\d\\d(?:\\s*[ap]m|z|[-+]\\d{4})?)(?:\\s+${TO}\\s+|(?:\\s*-\\s*|/)(?=\\S{6,}[ t]\\d\\d?:))(\\d.*)$`,
  'i',
);
const CLOCK_RANGE = new RegExp(`^(\\d\\d?:[\\d:]+(?:\\s*[ap]m)?)\\s*${TO}\\s*(\\d\\d?:[\\d:]+(?:\\s*[ap]m)?)$`, 'i');
const TIME_FIRST = new RegExp(`^(?<time>${CLOCK}),?\\s+(?<date>${DATE})$`, 'i');
const MONTH_ONLY = new RegExp(`^(?:(${YEAR})[-/](\\d\\d?)|(\\d\\d?[-/]|${ANY_MONTH}[-/ ])(${YEAR}))$`, 'i');
const LIKELY_EPOCH = new RegExp(`^(?=[12])${EPOCH}$`);
const ALREADY_PLAIN = new RegExp(`^(?:${ISO}|1\\d{9})$`);
const LONGEST_STAMP = 120;
const SPREADSHEET_DAY_OF_1970 = 25_569;

export type StampForm = 'stamp' | 'date' | 'epoch' | 'clock';

export function stampFormOf(cell: string): StampForm | undefined {
  if (/^-?\d{0,7}(?:\.\d*)?$/.test(cell)) return undefined;
  if (cell.length > LONGEST_STAMP || !/\d/.test(cell)) return undefined;
  const text = undecorated(cell);
  if (DATE_AND_TIME.test(text)) return 'stamp';
  if (DATE_ONLY.test(text) || MONTH_ONLY.test(text)) return 'date';
  if (LIKELY_EPOCH.test(text)) return 'epoch';
  return TIME_ONLY.test(text) ? 'clock' : undefined;
}

/**
 * Strips a spreadsheet's `="00:15"` wrapping, a zone's name and a dash or a word between the date and the time. Puts the
 * date before the time, names the month in English, and gives `10 a.m.` and `10h30` a colon.
 */
function undecorated(cell: string): string {
  const text = cell
    .replace(/^=?["'](.*?)["']?$/, '$1')
    .replace(/[\u00a0\u202f]/g, ' ')
    .replace(/(?<=:\d\d) \([CEW]ES?T\)(?= - )/, '')
    .replace(/(?<=\d) ?(?:\[[\w/+-]+\]|\([a-z ]+\))$/i, (name) =>
      /utc|gmt/i.test(name) && !/[-+]\d\d:?\d\d ?[[(]/.test(cell) ? ' UTC' : '',
    );
  return (/[a-z]/i.test(text) ? withoutWords(text) : text)
    .replace(/^([^:]{6,}) - (\d\d?:\d\d)/, '$1 $2')
    .replace(/^(\d{4}-\d\d-\d\d)-(?=\d\d:\d\d)/, '$1 ')
    .replace(TIME_FIRST, '$<date> $<time>');
}

function withoutWords(text: string): string {
  return withEnglishMonth(text.replace(/^(\d\d?:\d\d ?(?:[ap]m)?),? (\d\d?(?:st|nd|rd|th)? \p{L}+ \d{4})$/iu, '$2 $1'))
    .replace(/(?<=:\d\d) ?\(((?:utc|gmt) ?[-+][\d:]+)\)$/i, ' $1')
    .replace(/(?<=:\d\d) (?!utc|gmt)[a-z]{3,4}(?=[-+]\d\d:?\d\d$)/i, '')
    .replace(/(?<=\d ?)([ap])\. ?m\.?/gi, '$1m')
    .replace(/(?<=^|\s)(\d\d?)(?= ?[ap]m\b)/gi, '$1:00')
    .replace(/(?<=^|[\s-])(\d\d?)[hu](\d\d)\b/gi, '$1:$2')
    .replace(/(?<=:\d\d) ?(?:uhr|uur|h)$/i, '')
    .replace(/^([^:]{6,}?),? (?:at|um|om|à|às|a las?|alle|ore) (?=\d\d?[:.]\d\d)/i, '$1 ');
}

/** A spreadsheet's number for a day from 1982 to 2036. Only a heading or a flag can tell it from a reading. */
export function isSpreadsheetDay(cell: string): boolean {
  return /^[34]\d{4}(?:[.,]\d+)?$/.test(cell);
}

/** The cell in a form that `stamps.ts` reads. A range gives its start, a date its midnight, and a month its first day. */
export function plainStamp(cell: string): string {
  if (ALREADY_PLAIN.test(cell)) return cell;
  const text = undecorated(cell)
    .replace(RANGE, '$1')
    .replace(/(?<=\d|[ap]m)\s+\(?(?:dst|uhr|[a-z]{1,2}[sd]t|[cew]et|me[s]?z)\)?$/i, '')
    .replace(/^(20\d{10})$/, '$100');
  if (isSpreadsheetDay(text)) {
    return wallClockText((Number(text.replace(',', '.')) - SPREADSHEET_DAY_OF_1970) * MS_PER_DAY);
  }
  const [month, yearFirst, monthAfter, monthBefore, yearAfter] = MONTH_ONLY.exec(text) ?? [];
  if (month) return `${yearFirst ?? yearAfter}-${monthAfter ?? monthBefore?.slice(0, -1)}-01 00:00`;
  return DATE_ONLY.test(text) ? `${text} 00:00` : text;
}

/** A time of day with its colon: `7` gives `7:00`, `730` gives `7:30`, and `00:00-00:15` gives its start. */
export function plainClock(cell: string): string {
  const text = undecorated(cell).replace(CLOCK_RANGE, '$1');
  return /^\d{1,2}$/.test(text) ? `${text}:00` : text.replace(/^(\d\d?)(\d\d)$/, '$1:$2');
}

/** The end of a range such as `2025-06-14 10:00 to 11:00`, with the start's date if it has none. */
export function rangeEnd(cell: string): string | undefined {
  const text = undecorated(cell);
  const [, start = '', end] = CLOCK_RANGE.exec(text) ?? RANGE.exec(text) ?? [];
  const date = /^(.*?[ t])\d\d?:\d\d/i.exec(start)?.[1] ?? '';
  return end && stampFormOf(end) === 'clock' ? date + end : end;
}

/** To the second, since a spreadsheet's fractions of a day fall just short of it. */
export function wallClockText(wallMs: number): string {
  return new Date(Math.round(wallMs / 1000) * 1000).toISOString().slice(0, 19).replace('T', ' ');
}
