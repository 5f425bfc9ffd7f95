import { type Command, InvalidArgumentError, Option } from 'commander';
import { examples, type RegisterCommand } from '../command.js';
import { formatOption, homeOption, inProcessOption, parseDate, projectFolderOf } from '../options.js';

type Actions = typeof import('../actions/facilities.js').ACTIONS;

function facilityOption(): Option {
  const add = (text: string, codes: string[] = []): string[] => [...codes, ...text.split(/[\s,]+/).filter(Boolean)];
  const about = 'farm codes (default: "facilities.codes" in sunlake.json, else the farms in the lake)';
  return new Option('--facility <codes...>', about).argParser(add);
}

function dayOption(end: 'start' | 'end'): Option {
  return new Option(`--${end} <date>`, end === 'start' ? 'the first day' : 'the last day, included').argParser(
    parseDate,
  );
}

function parseOffset(text: string): string {
  if (!/^[-+](0\d|1[0-4]):[0-5]\d$/.test(text)) throw new InvalidArgumentError('Write an offset such as +10:00.');
  return text;
}

export const register: RegisterCommand = (program) => {
  const facilities = program
    .command('facilities')
    .description('the solar-farm pipeline: Bronze, Silver, Gold and a forecast')
    .addHelpText(
      'after',
      examples(
        'sunlake facilities demo',
        'sunlake facilities import ./exports',
        'OPENELECTRICITY_API_KEY=... sunlake facilities run --facility AVLSF,BOMENSF',
        'sunlake facilities backfill --start 2025-10-01 --end 2025-10-31',
      ),
    );

  /** Each subcommand runs the action of its name. */
  const subcommand = (name: keyof Actions, description: string, options: Option[]): Command => {
    const command = facilities.command(name).description(description);
    for (const option of [...options, formatOption()]) command.addOption(option);
    return command.action(async () => {
      const { ACTIONS } = await import('../actions/facilities.js');
      const flags = { ...command.optsWithGlobals(), folder: command.args[0], projectFolder: projectFolderOf(command) };
      await ACTIONS[name](flags as never);
    });
  };

  subcommand('run', 'fetch what is new from the APIs, then build and predict', [facilityOption(), inProcessOption()]);
  subcommand('backfill', 'fetch a range of days, then build, train and predict', [
    dayOption('start').makeOptionMandatory(),
    dayOption('end').makeOptionMandatory(),
    facilityOption(),
    inProcessOption(),
  ]);
  subcommand('import', 'load CSV exports, then build, train and predict; needs no key', [
    new Option('--utc-offset <offset>', 'the clock of weather and air times (default: +10:00)').argParser(parseOffset),
    new Option('--date-order <order>', 'for dates such as 01/10/25').choices([
      'day-first',
      'month-first',
      'year-first',
    ]),
    new Option('--decimal <mark>', 'for numbers such as 1,234').choices(['.', ',']),
    inProcessOption(),
  ]).argument('<folder>', 'a folder, a file or an s3:// prefix');
  subcommand('build', 'bring Silver and Gold up to date with Bronze and the settings', [
    new Option('--rebuild', 'every month, also those that are up to date'),
    inProcessOption(),
  ]);
  subcommand('train', 'train a model, and score it beside two baselines', [inProcessOption()]);
  subcommand('predict', 'predict with the current model: these days, or from its test period on', [
    dayOption('start'),
    dayOption('end'),
    inProcessOption(),
  ]);
  subcommand('status', "each farm's hours, flags and output, and the hours that could not be fetched", []);
  subcommand('homes', 'expected against actual output by day, for homes with coordinates', [
    dayOption('start'),
    dayOption('end'),
    homeOption('only this home'),
  ]);
  subcommand('demo', 'a generated project with three farms, loaded and reported', [inProcessOption()]);
};
