import { Option } from 'commander';
import { examples, type RegisterCommand } from '../command.js';
import { durationBetween } from '../durations.js';
import { formatOption, homeOption, inProcessOption, projectFolderOf } from '../options.js';

export const register: RegisterCommand = (program) => {
  program
    .command('live')
    .summary('show what the MQTT and HTTP sources say')
    .description(
      'Show the last reading of each source under "live" in sunlake.json. "sunlake up" or a worker reads and loads them.',
    )
    .option('--once', 'ask each source now, and keep nothing; exits with 1 if one gives no value')
    .addOption(
      new Option('--wait <time>', 'how long --once waits for a message')
        .argParser(durationBetween('100ms', '1h'))
        .default(10_000, '10s'),
    )
    .addOption(
      new Option('--load', 'load the files under live/ in the data folder, as into a new lake').conflicts('once'),
    )
    .addOption(homeOption('one home (default: all)'))
    .addOption(inProcessOption())
    .addOption(formatOption())
    .addHelpText('after', examples('sunlake live --once', 'sunlake live --once --wait 5min', 'sunlake live --load'))
    .action(async (flags, command) => {
      const { live } = await import('../actions/live.js');
      await live({ ...flags, projectFolder: projectFolderOf(command) });
    });
};
