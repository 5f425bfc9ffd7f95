import type { Finding } from '../../../schemas/health.js';
import type { Detector } from '../detector.js';
import { analysisOf } from './analysis.js';
import { lengthOf } from './days.js';
import { findingOver, isOngoing, kwhText, lossText, lostKwh, subjectOf, whenText } from './findings.js';
import { isSnowSeason } from './seasons.js';
import type { Gap } from './stops.js';

/** A counter that rose by less than this share of what was expected does not show that all was well. */
const ORDINARY_RISE = 0.5;

export const outages: Detector = async (evidence) => {
  const analysis = await analysisOf(evidence);
  return [{ ...analysis, device: null }, ...analysis.devices].flatMap(({ device, outages: own }) =>
    own.map((outage) => {
      const ongoing = isOngoing(evidence, outage);
      const proof = outage.isByCounter ? ' There were no readings, but the counter stood still.' : '';
      const isSnowy = [outage.first, outage.last].every((day) => isSnowSeason(analysis.place, day));
      const snow = isSnowy && lengthOf(outage) < 180 ? ' Snow on the panels is a possible cause.' : '';
      const advice = ongoing
        ? "Check the inverter's display, its breaker and its isolators."
        : "Look in the inverter's event log for the cause.";
      const what = `${subjectOf(device)} ${ongoing ? 'has made' : 'made'} nothing ${whenText(evidence, outage)}`;
      return findingOver(evidence, outage, {
        kind: 'outage',
        device,
        value: lengthOf(outage),
        unit: 'days',
        lost_kwh: lostKwh(outage.lostWh),
        message: `${what}${lossText(outage.lostWh)}.${proof}${snow} ${advice}`,
      });
    }),
  );
};

export const dataGaps: Detector = async (evidence) => {
  const analysis = await analysisOf(evidence);
  return [{ ...analysis, device: null }, ...analysis.devices].flatMap(({ device, gaps }) =>
    gaps.map((gap) => {
      const ongoing = isOngoing(evidence, gap);
      const what = `${subjectOf(device)} ${ongoing ? 'has sent' : 'sent'} few or no readings ${whenText(evidence, gap)}.`;
      const { message, lost_kwh } = meaningOf(gap, ongoing);
      const figures = { value: lengthOf(gap), unit: 'days', lost_kwh, message: `${what} ${message}` };
      return findingOver(evidence, gap, { kind: 'data_gap', device, ...figures });
    }),
  );
};

function meaningOf({ countedWh, expectedWh }: Gap, ongoing: boolean): Pick<Finding, 'message' | 'lost_kwh'> {
  if (countedWh === null) {
    const advice = ongoing
      ? 'Check that the inverter is running, and then the logger and its connection.'
      : "The inverter's portal may still have those days to import.";
    return { lost_kwh: null, message: `What it made then is unknown, and is not counted as lost. ${advice}` };
  }
  const rise = `Its counter ran on by ${kwhText(countedWh)}`;
  if (expectedWh === null || countedWh >= ORDINARY_RISE * expectedWh)
    return { lost_kwh: 0, message: `${rise}, so no energy was lost. Check the logger if it happens again.` };
  const doubt = `where about ${kwhText(expectedWh)} is usual. Look in the inverter's event log for a stop.`;
  return { lost_kwh: null, message: `${rise}, ${doubt}` };
}
