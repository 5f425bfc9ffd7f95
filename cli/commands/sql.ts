import type { Command } from 'commander';
import { examples, type RegisterCommand } from '../command.js';
import { type Format, formatOption, projectFolderOf } from '../options.js';

export const register: RegisterCommand = (program: Command): void => {
  program
    .command('sql')
    .description('run a read-only query over the tables')
    .argument('<query>', "a SELECT, SHOW, DESCRIBE or SUMMARIZE in DuckDB's SQL; - reads it from standard input")
    .addOption(formatOption())
    .option('--as-of <time>', 'read the tables as they were at a time (UTC unless it has an offset) or snapshot id')
    .addHelpText(
      'after',
      examples(
        'sunlake sql "SHOW TABLES"',
        'sunlake sql "DESCRIBE SolarX_WH.fact_solar_panel_power_readings"',
        'sunlake sql "SELECT date_key::DATE AS day, sum(generation_power_wh) AS wh FROM SolarX_WH.fact_solar_panel_power_readings GROUP BY day ORDER BY day"',
        'sunlake sql --as-of 2025-02-14T09:00Z "FROM SolarX_WH.dim_battery"',
        'sunlake sql --format csv - < query.sql > rows.csv',
      ),
    )
    .action(async (query: string, options: { format: Format; asOf?: string }, command: Command) => {
      const { printQuery } = await import('../actions/sql.js');
      await printQuery(projectFolderOf(command), query, options);
    });
};
