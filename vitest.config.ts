import { readdirSync, readFileSync } from 'node:fs';
import { defineConfig } from 'vitest/config';

// A zone far from UTC, with a half-hour offset, shows up any result that depends on the machine's own zone.
const shared = { env: { TZ: 'America/St_Johns' }, testTimeout: 180_000, hookTimeout: 180_000 };

const REAL_DATA = 'test/**/real-*.test.ts';
const OTHER_PROJECTS = ['test/{faults,interop}/**', REAL_DATA];

/** Left out of `npm test`, which is to stay quick: each starts many processes, or builds many lakes. */
const SLOW = [
  'test/activities/{corrections,day,nothing-lost,promises,scanner,unneeded-files}.test.ts',
  'test/activities/imports/{any-order,cases,corrections,inbox,large-files,only-what-is-new,prices,promises}.test.ts',
  'test/activities/live.test.ts',
  'test/cli/{health,time-travel,what-if,wrong-clock}.test.ts',
  'test/dashboard/what-if.test.ts',
  'test/facilities/{command,forecast,gold,pitfalls,refusals,temporal}.test.ts',
  'test/lake/{older-rules,processes}.test.ts',
  'test/models/{custom,dimensions,registry}.test.ts',
  'test/models/balance/imported.test.ts',
  'test/models/health/{battery,output}.test.ts',
  'test/models/money/report.test.ts',
  'test/workers/{embedded,worker}.test.ts',
  'test/workflows/{commands,health,micro-batches,runs,server,up}.test.ts',
];

/** The files with properties run in `npm test` with a few cases, and again with the slow suites with many. */
const PROPERTIES = readdirSync('test', { recursive: true, encoding: 'utf8' })
  .map((file) => `test/${file}`)
  .filter((file) => file.endsWith('.test.ts') && readFileSync(file, 'utf8').includes('support/cases.js'));

export default defineConfig({
  test: {
    maxWorkers: 2,
    projects: [
      {
        test: {
          ...shared,
          name: 'main',
          include: ['test/**/*.test.ts'],
          exclude: [...OTHER_PROJECTS, ...SLOW],
        },
      },
      {
        test: {
          ...shared,
          name: 'slow',
          env: { ...shared.env, SUNLAKE_THOROUGH: '1' },
          include: [...SLOW, ...PROPERTIES],
          exclude: OTHER_PROJECTS,
          testTimeout: 900_000,
        },
      },
      { test: { ...shared, name: 'faults', include: ['test/faults/**/*.test.ts'], testTimeout: 900_000 } },
      {
        test: {
          ...shared,
          name: 'interop',
          include: ['test/interop/**/*.test.ts', REAL_DATA],
          testTimeout: 900_000,
          hookTimeout: 900_000,
        },
      },
    ],
  },
});
