import { defineConfig } from 'vitest/config';

// A zone far from UTC, with a half-hour offset, shows up any result that depends on the machine's own zone.
const shared = { env: { TZ: 'America/St_Johns' }, testTimeout: 180_000, hookTimeout: 180_000 };

const REAL_DATA = 'test/**/real-*.test.ts';

export default defineConfig({
  test: {
    maxWorkers: 2,
    projects: [
      {
        test: {
          ...shared,
          name: 'main',
          include: ['test/**/*.test.ts'],
          exclude: ['test/{faults,interop}/**', REAL_DATA],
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
