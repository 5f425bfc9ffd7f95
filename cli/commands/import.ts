import { Option } from 'commander';
import { BALANCED_FLOWS, isTwoWay } from '../../schemas/flows.js';
import { examples, type RegisterCommand } from '../command.js';
import { formatOption, homeOption, inProcessOption, parseDate, parseWholeNumber, projectFolderOf } from '../options.js';
import { pathArguments } from '../path-arguments.js';

const SIGNED_ROLES = BALANCED_FLOWS.filter(({ meter, side }) => isTwoWay(meter) && side === 'supply').map(
  ({ meter, role }) => `${meter} (signed: positive is ${role.replace(`${meter}-`, '')})`,
);

const MAPPING_HELP = `
Known formats need no mapping, nor do files whose headings and values show what they hold, such as
"Solar (kW)". For any other, the import asks on a terminal, and elsewhere prints a command to check.
Files dropped into data/inbox/ are imported by "sunlake up".

A COLUMN is a heading, or a number from 1. --column takes COLUMN=ROLE:KIND:UNIT[:negate][@DEVICE]; words
that the heading already says may be left out. With any --column, only the columns named are read.
  ROLE    ${BALANCED_FLOWS.map(({ role }) => role).join(', ')},
          ${SIGNED_ROLES.join(', ')},
          load (a part of the home's use with its own meter, named by DEVICE: load@car, 'load@heat pump'),
          battery-soc (the state of charge in percent, with no KIND or UNIT)
  KIND    power, energy (per interval), daily (a counter that restarts each day), lifetime (one that does not)
  UNIT    W, kW, MW, Wh, kWh, MWh
  negate  for a column with the opposite sign
  DEVICE  one of several inverters or meters, which add up. Columns without one measure the whole home,
          and are counted once where files overlap.

A file of prices takes COLUMN=price:UNIT[@SERIES], with a unit such as EUR/MWh, EUR/kWh, EUR:cents/kWh or p/kWh.`;

function repeatable(flags: string, description: string): Option {
  return new Option(flags, description).argParser((value, earlier: string[] = []) => [...earlier, value]);
}

export const register: RegisterCommand = (program) => {
  program
    .command('import')
    .description("import inverter logs, vendors' CSV and xlsx exports, prices, or SolarX's own tables")
    .argument('<path...>', 'files, or folders to search')
    .option('--dry-run', 'show the mapping and the totals, and change nothing')
    .option('--reread', 'decide anew how to read files that were imported before')
    .option('--remove', 'take out what was imported from these paths')
    .option('--remember', 'keep these flags in formats/, so that the next such export needs none')
    .addOption(homeOption())
    .addOption(inProcessOption())
    .addOption(formatOption())
    .optionsGroup('Time:')
    .option(
      '--timezone <zone>',
      "of stamps with no offset, such as Europe/Berlin or +10; also the home's, if it has none",
    )
    .addOption(
      repeatable('--time <column>', 'the stamp; repeat for a date and a time, or year, month, day, hour, minute'),
    )
    .addOption(repeatable('--end-time <column>', 'when each interval ends, in a file that has both ends'))
    .addOption(
      new Option('--stamp <edge>', 'whether a stamp starts or ends its interval (default: start)').choices([
        'start',
        'end',
      ]),
    )
    .option('--interval <length>', "such as 30s, 15m, 1h, 1d or 1month (default: the file's step)")
    .option('--on-change', 'a value is logged only when it changes, so power holds until the next')
    .option('--date <date>', 'the day of a file that has only times of day', parseDate)
    .addOption(
      new Option('--date-order <order>', 'for dates such as 01/02/2024').choices([
        'day-first',
        'month-first',
        'year-first',
      ]),
    )
    .optionsGroup('Columns:')
    .addOption(repeatable('--column <mapping>', 'such as "Yield=solar:daily:kWh"; repeat for each column'))
    .option('--kind <kind>', 'the kind of the energy columns that --column gives none')
    .option('--unit <unit>', 'the unit of the columns whose headings give none')
    .option('--device <name>', 'the inverter or meter that these files are from, if there are several')
    .option('--series <name>', "the name that a tariff calls these files' prices by, if the home has several")
    .option('--device-column <column>', 'names the inverter or meter of each row')
    .option('--entity-column <column>', 'names what each row measures; --column then takes those names')
    .option('--value-column <column>', 'holds the values of those rows')
    .option('--max-power <kW>', "reject readings beyond this (default: judged by the home's usual power)", Number)
    .optionsGroup('Corrections, which are kept with the files:')
    .option('--prefer', 'let these files count where others give other values for the same time')
    .addOption(
      repeatable('--swap <when>', 'the meter was changed on this day, or at a time such as "2024-06-08 14:30"'),
    )
    .addOption(
      repeatable('--strike <span>', 'leave out the readings of a day, or of FROM..TO; COLUMN=SPAN for one column'),
    )
    .addOption(
      repeatable('--shift <minutes>', 'add minutes to the stamps of a wrong clock: +60, or FROM..TO=-60 for a span'),
    )
    .option('--unprefer', 'undo --prefer')
    .addOption(repeatable('--unswap <when>', 'undo that --swap'))
    .addOption(repeatable('--unstrike <span>', 'undo that --strike'))
    .addOption(repeatable('--unshift <minutes>', 'undo that --shift'))
    .optionsGroup('File:')
    .option('--sheet <name>', 'the worksheet of an xlsx file, by name or number')
    .option('--header-line <number>', 'the last line above the data; 0 for none (default: found)', parseWholeNumber)
    .option('--decimal <mark>', '. or , for numbers such as 1,234')
    .option('--encoding <name>', 'such as windows-1250 (default: UTF-8, UTF-16 or Windows-1252, as found)')
    .option('--mapping <file>', 'read these flags from a saved mapping')
    .option('--save-mapping <file>', 'save the complete mapping, for more files of the kind')
    .addHelpText('after', MAPPING_HELP)
    .addHelpText(
      'after',
      examples(
        'sunlake import ~/solar --timezone Australia/Brisbane',
        'sunlake import export.xlsx --dry-run',
        'sunlake import log.csv --time Date --time Time --column "E-Today=solar:daily:kWh"',
        'sunlake import meter.csv --stamp end --column "Net=grid:power:kW:negate" --save-mapping meter.json',
        'sunlake import plant.csv --column "2=solar:lifetime:Wh@east" --column "3=solar:lifetime:Wh@west"',
        'sunlake import spot.csv --column "Price=price:EUR/MWh"',
        'sunlake import s3://warehouse/SolarX_WH',
      ),
    )
    .action(async (paths, flags, command) => {
      const { importPaths } = await import('../actions/import.js');
      await importPaths(pathArguments(paths), { ...flags, projectFolder: projectFolderOf(command) });
    });
};
