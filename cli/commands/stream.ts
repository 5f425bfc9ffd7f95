import { Option } from 'commander';
import { examples, type RegisterCommand } from '../command.js';
import { durationBetween } from '../durations.js';
import { BROKERS_HELP, parseTopic } from '../kafka-options.js';
import { homeOption, inProcessOption, projectFolderOf } from '../options.js';

export const register: RegisterCommand = (program) => {
  program
    .command('stream')
    .description("load the homes' Kafka topics in micro-batches, or land any topic as files")
    .option('--once', 'read up to where the topics end now, then exit')
    .option(
      '--every <time>',
      'between micro-batches (default: 10s, or kafka.batch_seconds)',
      durationBetween('100ms', '1h'),
    )
    .addOption(homeOption('this home only (default: all that have topics)').conflicts('topic'))
    .addOption(inProcessOption())
    .optionsGroup('Landing another topic:')
    .option('--topic <name>', 'a topic of JSON messages', parseTopic)
    .option('--to <folder>', 'a folder or s3:// prefix, for the files and their checkpoint')
    .option('--schema <columns>', 'NAME:TYPE,... or a JSON file of {"NAME": "TYPE"}')
    .addOption(new Option('--format <format>', 'of the files (default: parquet)').choices(['csv', 'parquet']))
    .addHelpText('after', BROKERS_HELP)
    .addHelpText(
      'after',
      examples(
        'SUNLAKE_KAFKA_BROKERS=kafka1:9092,kafka2:9092 sunlake stream',
        'sunlake stream --once',
        'sunlake stream --topic prices --to s3://bucket/prices --format csv --schema at:timestamp,price.eur:double',
      ),
    )
    .action(async (flags, command) => {
      const options = { ...flags, projectFolder: projectFolderOf(command) };
      const isLanding = [flags.topic, flags.to, flags.schema, flags.format].some((flag) => flag !== undefined);
      if (isLanding) await (await import('../actions/land.js')).landTopic(options);
      else await (await import('../actions/stream.js')).streamHomes(options);
    });
};
