// An import works only on the days whose inputs have changed, a few at a time. None of that may show in the tables.
import fc from 'fast-check';
import { afterEach, expect, it } from 'vitest';
import { PIECE_SIZE } from '../../../ingest/imports/history/days.js';
import { exported, importInto, lines } from '../../support/imports.js';
import { openProject } from '../../support/project.js';
import { randomExports } from '../../support/random-exports.js';

const USUAL_SIZE = { ...PIECE_SIZE };
const IN_BERLIN = { homes: [{ id: 1, timezone: 'Europe/Berlin' }] };
const RAW_ONLY = { rawOnly: true };
/** Set `SUNLAKE_SEEDS=100..200` to try other homes. */
const [FIRST_SEED, LAST_SEED] = (process.env.SUNLAKE_SEEDS ?? '1..10').split('..').map(Number);

afterEach(() => void Object.assign(PIECE_SIZE, USUAL_SIZE));

const stories = randomExports.chain((files) =>
  fc.record({
    order: fc.shuffledSubarray(files, { minLength: files.length }),
    removed: fc.subarray(files, { maxLength: 2 }),
    startsInAnotherZone: fc.constantFrom(false, false, true),
    /** The commits that go through before a crash, in the first attempt at one of the steps. */
    crash: fc.record({ step: fc.nat(files.length), commits: fc.nat(9) }),
    pieceDays: fc.constantFrom(1, 2, 5),
  }),
);

async function crashingAfter(project, commits: number, work: () => Promise<unknown>) {
  const { catalog } = project.lake.store;
  const commit = catalog.commit;
  let left = commits;
  catalog.commit = (...args) => (left-- > 0 ? commit.apply(catalog, args) : Promise.reject(new Error('power cut')));
  await work().catch((error) => expect(error.message).toContain('power cut'));
  catalog.commit = commit;
}

const seeds = Array.from({ length: LAST_SEED - FIRST_SEED + 1 }, (_, index) => FIRST_SEED + index);

it.each(seeds)('file by file and day by day, home %i gets the tables of one import of everything', async (seed) => {
  const [story] = fc.sample(stories, { seed, numRuns: 1, unbiased: true });
  const paths = exported(Object.fromEntries(story.order.map(({ name, text }) => [name, text])));
  const files = story.order.map((file, index) => ({ ...file, request: [[paths[index]], file.flags] }));
  const isRemoved = ({ name }) => story.removed.some((file) => file.name === name);
  const kept = files.filter((file) => !isRemoved(file));

  const together = await openProject(IN_BERLIN);
  await importInto(
    together,
    kept.map(({ request }) => request),
    RAW_ONLY,
  );
  for (const { request, correction } of kept)
    if (correction) await importInto(together, [request], { ...RAW_ONLY, ...correction });

  Object.assign(PIECE_SIZE, { days: story.pieceDays });
  const apart = await openProject(
    story.startsInAnotherZone ? { homes: [{ id: 1, timezone: 'Asia/Tokyo' }] } : IN_BERLIN,
  );
  await apart.task('createRawTables');
  const step = async (index: number, work: () => Promise<unknown>) => {
    if (index === story.crash.step) await crashingAfter(apart, story.crash.commits, work);
    await work();
  };
  for (const [index, { request, correction }] of files.entries()) {
    if (index === 1) apart.configure(IN_BERLIN);
    await step(index, () => importInto(apart, [request], { ...RAW_ONLY, ...correction }));
  }
  const listed = await apart.query('SELECT file, origin FROM {imported_files}');
  const remove = listed
    .filter(({ origin }) => isRemoved({ name: origin.split(/[/\\]/).at(-1) }))
    .map(({ file }) => file);
  await step(files.length, () => importInto(apart, [], { ...RAW_ONLY, remove }));

  const [found, expected] = [await apart.contents(), await together.contents()];
  const shapes = JSON.stringify(kept.map(({ shape }) => shape));
  expect(expected.load_days.length).toBeGreaterThan(0);
  for (const table of Object.keys(expected)) expect(found[table], `${table} of ${shapes}`).toEqual(expected[table]);
});

it('gives a dense log the same tables day by day as at once, whatever its step does around midnight', async () => {
  // Each stretch has a step and a length in seconds. Some are too short to set a step, and some are silences.
  const stretch = fc.tuple(fc.constantFrom(20, 45, 60, 60), fc.constantFrom(50, 400, 3000, 9000), fc.nat(9000));
  const logs = fc.sample(fc.array(stretch, { minLength: 40, maxLength: 40 }), { seed: 3, numRuns: 2 });
  for (const [index, stretches] of logs.entries()) {
    const rows: string[] = [];
    let second = 0;
    for (const [step, length, silence] of stretches) {
      for (const end = second + length; second < end; second += step)
        rows.push(`${new Date(Date.UTC(2025, 5, 1, 22) + second * 1000).toISOString()},${100 + (second % 977)}`);
      second += silence % 2 ? 0 : silence;
      // Only the hours around midnight matter.
      if (second % 86_400 > 4 * 3600) second += 86_400 - (second % 86_400);
    }
    const flags = { column: ['P=home:power:W'], stamp: index ? 'end' : 'start' };
    const imports = [[exported({ 'dense.csv': lines('time,P', rows) }), flags]];
    const contents = [];
    for (const days of [USUAL_SIZE.days, 1]) {
      Object.assign(PIECE_SIZE, { days });
      const project = await openProject({ homes: [{ id: 1, timezone: 'UTC' }] });
      expect((await importInto(project, imports, { rawOnly: true })).failures).toEqual([]);
      contents.push(await project.contents());
    }
    expect(contents[1]).toEqual(contents[0]);
  }
});
