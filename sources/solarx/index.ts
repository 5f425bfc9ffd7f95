import { HOME_CSV_FIELDS, WEATHER_CSV_FIELDS } from '../../schemas/messages.js';
import type { FileKindName } from '../../schemas/streams.js';
import type { ReadingsReader } from '../readings.js';
import { readerOf } from '../rows/reader.js';
import { batteryLog } from './battery-log.js';
import { csvFormat } from './csv.js';
import { energyLog } from './energy-log.js';

export function readersOf(maxChunkBytes?: number): Record<FileKindName, ReadingsReader> {
  return {
    'home-csv': readerOf(csvFormat(HOME_CSV_FIELDS, ['avg_consumption_wh']), maxChunkBytes),
    'weather-csv': readerOf(csvFormat(WEATHER_CSV_FIELDS), maxChunkBytes),
    'home-log': readerOf(energyLog, maxChunkBytes),
    'solar-log': readerOf(energyLog, maxChunkBytes),
    'battery-log': readerOf(batteryLog, maxChunkBytes),
  };
}

export const READERS = readersOf();
