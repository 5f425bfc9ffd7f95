import { expect, test } from 'vitest';
import { sunlake } from '../support/cli.js';
import { temporaryFolder } from '../support/folders.js';

// With no brokers the command ends after its warning, and asks no address.
test.each([
  [[], /about 17% of the energy. For whole totals, use --samples 60, or list the address under "live"/],
  [['--spacing', '10s', '--map', 'power_w=w'], /about 10% of the energy. .* use --spacing 1s --samples 60/],
  [['--samples', '60'], /^error: [^%]*$/],
])('poll %j says whether it would undercount', async (flags, message) => {
  const { stderr } = await sunlake(temporaryFolder(), ['poll', 'http://inverter.test', '--topic', 't', ...flags]);
  expect(stderr).toMatch(message);
});
