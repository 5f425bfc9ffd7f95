import { detectBattery } from './battery/detect.js';
import { detectClipping } from './clipping/detect.js';
import { detectClockShifts } from './clock/detect.js';
import type { Detector } from './detector.js';

export const DETECTORS: readonly Detector[] = [detectBattery, detectClockShifts, detectClipping];
