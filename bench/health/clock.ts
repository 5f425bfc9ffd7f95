import { join } from 'node:path';
import { sumOf } from '../../common/collections.js';
import { sql } from '../../lake/sql.js';
import { detectClockShifts } from '../../models/health/clock/detect.js';
import { findingsOf, REAL_FILES, type RealFile, realSeries } from '../../test/support/health.js';
import { misdated } from '../../test/support/roofs.js';
import { GOLDEN, meanClockError } from '../../test/support/shape-labels.js';
import { type Figure, figure } from '../figures.js';
import type { Scorer, Scoring } from './scoring.js';
import { curvedSites, daysToNotice, falseAlarms } from './shapes.js';

/** Its stamps keep summer time, and it is read as if they did not. */
const MISREAD_SITE = 'ausgrid';
const HUB = 'time-shift-validation-hub/data';

export const scoreClocks: Scorer = async (scoring) => {
  const figures: Figure[] = [];
  for (const name of ['system-4', 'system-50', 'system-1333'] as const) {
    const file = { ...REAL_FILES[name], path: `health/${name}-shifted.csv.gz` };
    const errors = await errorsOf(scoring, scoring.data, file, `health/${name}-shifted-labels.csv`, GOLDEN);
    for (const [given, minutes] of Object.entries(errors))
      figures.push(figure(`clock: mean error on ${name}, ${given}`, minutes, 'min', { atMost: 2 }));
  }
  if (scoring.clones) figures.push(...(await scoreHub(scoring, join(scoring.clones, HUB))));
  const sites = await curvedSites(scoring, MISREAD_SITE);
  for (const minutes of [60, 30]) {
    const fault = `clock ${minutes} minutes ahead`;
    figures.push(
      ...(await daysToNotice(scoring, fault, detectClockShifts, sites, (series, from) =>
        misdated(series, minutes, { from }),
      )),
    );
  }
  return [...figures, ...(await falseAlarms(scoring, 'clock', detectClockShifts, sites))];
};

async function errorsOf(
  { session }: Scoring,
  folder: string,
  file: RealFile,
  labels: string,
  place: object,
): Promise<Record<string, number>> {
  const series = await realSeries(session, folder, file);
  const errorWith = async (home: object): Promise<number> =>
    meanClockError(session, await findingsOf(session, series, [detectClockShifts], { home }), join(folder, labels));
  return { 'without coordinates': await errorWith({}), 'with coordinates': await errorWith(place) };
}

/** The half-hourly files of power outside Colorado. The hourly ones were moved by whole hours, whatever their labels say. */
async function scoreHub(scoring: Scoring, folder: string): Promise<Figure[]> {
  const { session } = scoring;
  const files = await session.rows<{ name: string; latitude: number; longitude: number }>(sql`
    SELECT file_name AS name, latitude, longitude
    FROM read_csv(${join(folder, 'file_metadata.csv')}) JOIN read_csv(${join(folder, 'system_metadata.csv')}) USING (system_id)
    WHERE longitude > -100 AND contains(file_name, '30min_') AND file_name NOT LIKE '%irradiance%' ORDER BY name`);
  const errors: Record<string, number>[] = [];
  for (const { name, ...place } of files) {
    const path = `file_data/${name}`;
    const [, heading] = await session.rows<{ column_name: string }>(sql`DESCRIBE FROM read_csv(${join(folder, path)})`);
    const file = { path, column: heading?.column_name ?? '', timezone: 'America/New_York', watts: 1 };
    errors.push(await errorsOf(scoring, folder, file, `validation_data/${name}`, place));
  }
  return Object.keys(errors[0] ?? {}).map((given) => {
    const mean = sumOf(errors, (error) => error[given] ?? 0) / errors.length;
    return figure(`clock: mean error elsewhere, ${given}`, mean, 'min', undefined, `${errors.length} files`);
  });
}
