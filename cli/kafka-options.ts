import { InvalidArgumentError } from 'commander';

export const BROKERS_HELP = '\nThe brokers are those in SUNLAKE_KAFKA_BROKERS, or under "kafka" in sunlake.json.';

export function parseTopic(text: string): string {
  if (!/^[\w.-]{1,249}$/.test(text)) throw new InvalidArgumentError('Use letters, digits, ".", "_" and "-".');
  return text;
}
