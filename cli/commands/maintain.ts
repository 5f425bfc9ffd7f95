import { examples, type RegisterCommand } from '../command.js';
import { formatOption, inProcessOption, parseDays, projectFolderOf } from '../options.js';

export const register: RegisterCommand = (program) => {
  program
    .command('maintain')
    .summary('drop old raw readings, compact, and free disk space')
    .description(
      'Drop raw readings whose facts are done, compact small files and manifests, expire snapshots and remove ' +
        'orphaned files. Dropped readings free their space once the snapshots that hold them expire. It is safe ' +
        'beside running loads.',
    )
    .option('--dry-run', 'show what would go, and change nothing')
    .option(
      '--retention-days <days>',
      'keep raw readings this long after their load (default: the config, or 7)',
      parseDays,
    )
    .option('--snapshot-days <days>', 'keep time travel this far back (default: the config, or 7)', parseDays)
    .addOption(inProcessOption())
    .addOption(formatOption())
    .addHelpText(
      'after',
      examples(
        'sunlake maintain --dry-run',
        'sunlake maintain',
        'sunlake maintain --retention-days 0 --snapshot-days 0',
      ),
    )
    .action(async (options, command) => {
      const { maintain } = await import('../actions/maintain.js');
      await maintain(projectFolderOf(command), options);
    });
};
