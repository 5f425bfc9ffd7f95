import { detectBattery } from './battery/detect.js';
import { detectClipping } from './clipping/detect.js';
import { detectClockShifts } from './clock/detect.js';
import type { Detector } from './detector.js';
import { degradation } from './output/degradation.js';
import { drops, lagging } from './output/drop.js';
import { dataGaps, outages } from './output/outage.js';

export const DETECTORS: readonly Detector[] = [
  outages,
  dataGaps,
  drops,
  lagging,
  degradation,
  detectBattery,
  detectClockShifts,
  detectClipping,
];
