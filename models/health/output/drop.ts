import { sumOf } from '../../../common/collections.js';
import type { Finding } from '../../../schemas/health.js';
import type { Detector, Evidence } from '../detector.js';
import { analysisOf } from './analysis.js';
import { type Day, type Fall, fallOn, holds, lengthOf, type Span, spanOf } from './days.js';
import { findingOver, isOngoing, lossText, lostKwh, subjectOf, tenths, whenText } from './findings.js';
import { DAYS_PER_YEAR, isSnowSeason, type Place } from './seasons.js';

export const drops: Detector = async (evidence) => {
  const { system, restoredDays, outages, place } = await analysisOf(evidence);
  const doubtOf = ({ last }: Span): string =>
    last - spanOf(restoredDays).first < DAYS_PER_YEAR
      ? ' With under a year to compare, shade that comes with the season may be the cause.'
      : '';
  return (system?.falls ?? []).map((fall) =>
    fallFinding(evidence, fall, place, {
      kind: 'drop',
      device: null,
      lostWh: lostIn(fall, restoredDays, outages),
      than: 'less than it should',
      advice: `Look for a dead string, a blown fuse, new shade or dirt, and compare the inverter's inputs.${doubtOf(fall)}`,
    }),
  );
};

export const lagging: Detector = async (evidence) => {
  const { devices, fleet, system, restoredDays, outages, place } = await analysisOf(evidence);
  const ofDevices = devices.flatMap(({ device, falls, days, outages: own }) =>
    falls.map((fall) =>
      fallFinding(evidence, fall, place, {
        kind: 'lagging',
        device,
        lostWh: lostIn(fall, days, [...own, ...outages]),
        than: "less than it should beside the home's other devices",
        advice: 'Look for new shade or dirt on its panels, and check its connectors.',
      }),
    ),
  );
  // A drop already counts the energy of its days.
  const uncounted = restoredDays.filter(({ day }) => !fallOn(system?.falls ?? [], day));
  const ofHome = (fleet?.falls ?? []).map((fall) =>
    fallFinding(evidence, fall, place, {
      kind: 'lagging',
      device: null,
      lostWh: lostIn(fall, uncounted, outages) || null,
      than: 'less than it should beside the homes nearby',
      advice: 'The weather is not the cause: look for new shade, dirt or a failed panel.',
    }),
  );
  return [...ofDevices, ...ofHome];
};

/** In proportion to what was made, so the day's weather is in it. An outage counts all the energy of its own days. */
function lostIn(fall: Fall, days: Day[], outages: Span[]): number {
  const own = days.filter(({ day }) => holds(fall, day) && !outages.some((outage) => holds(outage, day)));
  return sumOf(own, ({ wh, offsetWh }) => wh - offsetWh) * (1 / fall.left - 1);
}

interface Wording extends Pick<Finding, 'kind' | 'device'> {
  lostWh: number | null;
  than: string;
  advice: string;
}

function fallFinding(evidence: Evidence, fall: Fall, place: Place, wording: Wording): Finding {
  const { kind, device, lostWh, than, advice } = wording;
  const percent = 100 * (1 - fall.left);
  const made = `${subjectOf(device)} ${isOngoing(evidence, fall) ? 'has made' : 'made'} ${Math.round(percent)}%`;
  const isSnowy = lengthOf(fall) < 120 && [fall.first, fall.last].every((day) => isSnowSeason(place, day));
  const snow = isSnowy ? ' Snow on some of the panels is a possible cause.' : '';
  return findingOver(evidence, fall, {
    kind,
    device,
    value: tenths(percent),
    unit: '%',
    lost_kwh: lostKwh(lostWh),
    message: `${made} ${than} ${whenText(evidence, fall)}${lossText(lostWh)}.${snow} ${advice}`,
  });
}
