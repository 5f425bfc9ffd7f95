import { runWithWorker } from '../contestants/sunlake.js';
import { internalDays } from '../data.js';
import { type Measure, ratio, Samples } from '../figures.js';
import { oneHome, withProject } from '../project.js';

/** Time and memory on files ten times the size. */
export const tenfold: Measure = async (settings) => {
  const { step } = settings;
  const full = await internalDays(settings, step);
  const [title, folders] =
    settings.tenfold === 'days'
      ? [
          `Ten days in one file over one day, at ${step} ms`,
          { small: full, large: await internalDays(settings, step, 10) },
        ]
      : [
          `A day at ${step} ms over one at ${10 * step} ms`,
          { small: await internalDays(settings, 10 * step), large: full },
        ];
  const samples = new Samples<'small' | 'large' | 'small memory' | 'large memory'>();
  for (let round = 0; round < settings.repeats; round++) {
    for (const size of ['small', 'large'] as const) {
      const { seconds, peakMb } = await withProject(settings, oneHome(folders[size]), runWithWorker);
      samples.add(size, seconds);
      samples.add(`${size} memory`, peakMb, 'MB');
    }
  }
  return [
    ratio(title, samples.of('large'), samples.of('small'), 's', { atMost: 11 }),
    ratio('  peak memory', samples.of('large memory'), samples.of('small memory'), 'MB', { atMost: 1.25 }),
  ];
};
