import { createPollTasks } from '../../activities/poll.js';
import { InputError, UsageError } from '../../common/errors.js';
import { counted } from '../../common/text.js';
import { CONFIG_FILE, type ProjectConfig } from '../../schemas/config/project.js';
import { type PollInput, pollInput } from '../../schemas/stream-inputs.js';
import { readProjectConfig } from '../../sources/config.js';
import { withVariables } from '../../sources/kafka/sample.js';
import { connectionOf } from '../../sources/kafka/settings.js';
import { hasResidentWorker } from '../../workers/embedded/lease.js';
import type { ProjectClient } from '../../workers/project-client.js';
import { namesExternalServer } from '../../workers/target.js';
import { interruptibly } from '../interrupt.js';
import { tell, warn } from '../output/messages.js';

interface PollOptions {
  projectFolder: string;
  url?: string;
  topic: string;
  every: number;
  samples?: number;
  spacing: number;
  map?: Record<string, string>;
  header?: Record<string, string>;
  once?: boolean;
  remove?: boolean;
}

const DEFAULT_SAMPLES = 10;
const MOST_SAMPLES = 3600;

export async function poll(options: PollOptions): Promise<void> {
  const { projectFolder, topic, every } = options;
  if (options.remove) return remove(projectFolder, topic);
  const input = inputOf(options);
  if (options.once) return pollOnce(projectFolder, input);

  warnOfUndercount(input, every / 1000);
  const { pollScheduleId, schedulePoll } = await import('../../workers/polls.js');
  const schedule = async (client: ProjectClient): Promise<void> => {
    const change = await schedulePoll(client, input, every);
    const id = client.fixedId(pollScheduleId(topic));
    console.log(`Schedule ${id} ${change}: ${counted(input.samples, 'sample')} every ${every / 1000} s.`);
  };
  if (namesExternalServer() || hasResidentWorker(projectFolder)) return withClient(projectFolder, schedule);

  connectionOf((await readProjectConfig(projectFolder)).kafka);
  withVariables(input);
  tell('No worker is running, so this command stays as one. The schedule also runs under "sunlake up".');
  const { runWorker } = await import('./worker.js');
  await runWorker({ projectFolder, host: '127.0.0.1' }, ({ client }) => schedule(client));
}

/** Also with no `--map`: a reply that is a home or solar message already stands for one second too. */
function warnOfUndercount({ samples, spacing_s }: PollInput, everySeconds: number): void {
  if (samples >= everySeconds) return;
  const run = Math.min(everySeconds, MOST_SAMPLES);
  const flags = [run < everySeconds && '--every 1h', spacing_s > 1 && '--spacing 1s', `--samples ${run}`].filter(
    Boolean,
  );
  const percent = Number(((100 * samples) / everySeconds).toPrecision(2));
  warn(
    `A home or solar message stands for one second, so the facts will hold about ${percent}% of the energy. ` +
      `For whole totals, use ${flags.join(' ')}, or list the address under "live" in ${CONFIG_FILE}, which needs no Kafka.`,
  );
}

function inputOf({ url, topic, every, spacing, map, header, once, ...given }: PollOptions): PollInput {
  if (!url) throw new UsageError('Give the address of the endpoint.');
  if (every % 1000 !== 0 || spacing % 1000 !== 0) throw new UsageError('--every and --spacing take whole seconds.');
  const fitting = Math.ceil(every / spacing);
  const samples = given.samples ?? Math.min(DEFAULT_SAMPLES, fitting);
  if (samples > fitting && !once) throw new UsageError(`Only ${counted(fitting, 'sample')} fit between two runs.`);
  const parsed = pollInput.safeParse({ url, topic, samples, spacing_s: spacing / 1000, map, headers: header });
  if (parsed.success) return parsed.data;
  throw new UsageError(parsed.error.issues.map(({ path, message }) => `${path.join('.')}: ${message}`).join('; '));
}

async function pollOnce(projectFolder: string, input: PollInput): Promise<void> {
  const readConfig = (): Promise<ProjectConfig> => readProjectConfig(projectFolder);
  const { pollEndpoint } = createPollTasks({ readConfig, whileIdle: (wait) => wait() });
  const summary = await interruptibly((signal) => pollEndpoint(input, { signal, report: (): void => undefined }));
  console.log(`Published ${counted(summary.published, 'message')} to ${input.topic}.`);
  if (summary.firstFailure) warn(`${counted(summary.failed, 'sample')} failed. ${summary.firstFailure}`);
}

async function remove(projectFolder: string, topic: string): Promise<void> {
  const { pollScheduleId, removePoll } = await import('../../workers/polls.js');
  await withClient(projectFolder, async (client) => {
    if (!(await removePoll(client, topic))) throw new InputError(`There is no poll for the topic ${topic}.`);
    console.log(`Schedule ${client.fixedId(pollScheduleId(topic))} removed.`);
  });
}

async function withClient(projectFolder: string, work: (client: ProjectClient) => Promise<void>): Promise<void> {
  const { withProjectClient } = await import('../../workers/client.js');
  await withProjectClient({ projectFolder, note: tell }, work);
}
