import { dateOfEpochDay } from '../../../common/dates.js';
import { counted } from '../../../common/text.js';
import type { HomeConfig } from '../../../schemas/config/home.js';
import { shiftText } from '../../../schemas/imports/corrections.js';
import type { OffsetOn, Span } from './spans.js';

/** `spans` are all those of the series, including `span` and the ones that are right. */
export function messageOf(
  span: Span,
  spans: Span[],
  device: string | null,
  home: HomeConfig,
  offsetOn: OffsetOn,
): string {
  const { minutes } = span;
  const [from, to] = [dateOfEpochDay(span.firstDay), dateOfEpochDay(span.lastDay)];
  const isConstant = spans.length === 1;
  const amount = minutes % 60 === 0 ? counted(Math.abs(minutes) / 60, 'hour') : `${Math.abs(minutes)} minutes`;
  const error = `The clock of ${device ?? 'the solar readings'} was ${amount} ${minutes > 0 ? 'behind' : 'ahead'} from ${from} to ${to}`;
  const shift = `--shift ${shiftText(isConstant ? { minutes } : { from, to, minutes })}`;
  const again = "import that logger's files again with";
  const zone = zoneKept(spans, home, offsetOn);
  if (zone) {
    return `${error}, because ${zone.cause}. To mend every year, ${again} --timezone ${zone.name}; if their stamps state an offset, use ${shift} instead.`;
  }
  if (spans.some((other) => other.minutes === 0)) {
    const which =
      home.longitude === undefined
        ? " If it was right then and wrong on the other days, the home's latitude and longitude will show it."
        : '';
    return `${error}. Check the logger's clock, and ${again} ${shift} to mend it.${which}`;
  }
  const doubt =
    home.longitude === undefined
      ? `to judge by the time zone ${home.timezone}. Give the home's latitude and longitude to be sure`
      : "to judge by the sun. Check the home's longitude and the logger's clock";
  const stamps = minutes < 0 && minutes >= -60 ? ' Stamps that end their intervals look the same.' : '';
  return `${error}, ${doubt}, and ${again} ${shift} to mend it.${stamps}`;
}

/** The zone whose time the logger keeps, if that explains all the spans. */
function zoneKept(
  spans: Span[],
  { timezone }: HomeConfig,
  offsetOn: OffsetOn,
): { name: string; cause: string } | undefined {
  if (spans.length === 1) return undefined;
  const days = spans.flatMap(({ firstDay, lastDay, minutes }) =>
    Array.from({ length: lastDay - firstDay + 1 }, (_, index) => ({ offset: offsetOn(firstDay + index), minutes })),
  );
  const [fixed, ...others] = new Set(days.map(({ offset, minutes }) => offset - minutes));
  if (fixed !== undefined && others.length === 0 && fixed % 60 === 0) {
    return { name: fixed === 0 ? 'UTC' : `${fixed > 0 ? '+' : ''}${fixed / 60}`, cause: 'it ignores summer time' };
  }
  const isReadAsFixed = new Set(days.map(({ offset, minutes }) => offset + minutes)).size === 1;
  if (!isReadAsFixed || spans.every(({ minutes }) => minutes !== 0)) return undefined;
  return { name: timezone, cause: 'it keeps summer time and was read as if it did not' };
}
