import { InvalidArgumentError } from 'commander';
import { examples, type RegisterCommand } from '../command.js';
import { durationBetween } from '../durations.js';
import { BROKERS_HELP } from '../kafka-options.js';
import { homeOption, parseDate, projectFolderOf } from '../options.js';
import { withSimulationOptions } from '../simulation-options.js';

export const register: RegisterCommand = (program) => {
  const command = program
    .command('simulate')
    .description('publish a simulated home to its Kafka topics, a message a second on each')
    .argument('[from]', 'start at the beginning of this day (default: start now, and go on until Ctrl-C)', parseDate)
    .argument('[to]', 'stop at the end of this day (default: the first)', parseDate)
    .option('--speed <factor>', 'simulated seconds to a real one, or "max"', parseSpeed, 1)
    .option('--duration <time>', 'stop after this much simulated time', durationBetween('1s', '87600h'));
  withSimulationOptions(command)
    .addOption(homeOption())
    .addHelpText('after', BROKERS_HELP)
    .addHelpText(
      'after',
      examples(
        'sunlake simulate',
        'sunlake simulate 2025-06-01 --speed max',
        'sunlake simulate 2025-06-01 --speed 60 --duration 2h',
      ),
    )
    .action(async (from, to, flags) => {
      const { simulate } = await import('../actions/simulate.js');
      await simulate({ ...flags, from, to, projectFolder: projectFolderOf(command) });
    });
};

function parseSpeed(text: string): number {
  const speed = text === 'max' ? Number.POSITIVE_INFINITY : Number(text);
  if (!(speed >= 1)) throw new InvalidArgumentError('Write a number from 1 up, or "max".');
  return speed;
}
