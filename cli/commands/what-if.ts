import { DEFAULTS } from '../../models/what-if/question.js';
import { examples, type RegisterCommand } from '../command.js';
import { formatOption, homeOption, projectFolderOf } from '../options.js';

export const register: RegisterCommand = (program) => {
  program
    .command('what-if')
    .description('replay the history with a battery, another size of array or another tariff')
    .option('--battery-kwh <sizes>', 'the usable sizes to try; 0 is no battery', DEFAULTS['battery-kwh'])
    .option('--battery-kw <power>', 'the most that a battery takes or gives', DEFAULTS['battery-kw'])
    .option('--round-trip <share>', 'the share of what goes into a battery that comes out', DEFAULTS['round-trip'])
    .option('--battery-price <amount>', "the part of a battery's price that is the same for every size")
    .option('--battery-price-per-kwh <amount>', "the part of a battery's price for each usable kWh")
    .option('--solar-scale <factors>', "the multiples of today's solar array to try", DEFAULTS['solar-scale'])
    .option('--tariff <names>', 'the tariffs to try: "own", or names in the home\'s "other_tariffs"', DEFAULTS.tariff)
    .option('--from <date>', 'the first day to replay (default: the first with data)')
    .option('--to <date>', 'the last day to replay (default: the last with data)')
    .option('--scale-to-year', 'give yearly figures even from less than a year of seasons')
    .option('--no-bound', 'skip the bound on what any control could save')
    .addOption(homeOption())
    .addOption(formatOption())
    .addHelpText(
      'after',
      examples(
        'sunlake what-if --battery-kwh 0,5,10,15 --battery-kw 5 --round-trip 0.9025 --format json',
        'sunlake what-if --battery-price 1500 --battery-price-per-kwh 400',
        'sunlake what-if --battery-kwh 0,10 --solar-scale 1,1.5 --tariff own,dynamic',
      ),
    )
    .action(async (flags, command) => {
      const { printWhatIf } = await import('../actions/what-if.js');
      await printWhatIf({ ...flags, projectFolder: projectFolderOf(command) });
    });
};
