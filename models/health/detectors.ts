import { detectBattery } from './battery/detect.js';
import type { Detector } from './detector.js';

export const DETECTORS: readonly Detector[] = [detectBattery];
