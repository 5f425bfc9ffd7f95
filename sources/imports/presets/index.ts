import { entsoe } from './entsoe.js';
import { greenButton } from './green-button.js';
import { jfyMonitor, solarmonj } from './inverter-logs.js';
import { nem12 } from './nem12.js';
import type { Preset } from './preset.js';
import { sma } from './sma.js';
import { solarLog } from './solar-log.js';

export const PRESETS: readonly Preset[] = [solarmonj, jfyMonitor, sma, nem12, greenButton, solarLog, entsoe];
