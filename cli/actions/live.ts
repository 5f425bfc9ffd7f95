import { dataLocationOf } from '../../activities/scope.js';
import { InputError } from '../../common/errors.js';
import { counted } from '../../common/text.js';
import { createStorage } from '../../lake/storage/index.js';
import type { HomeConfig } from '../../schemas/config/home.js';
import { CONFIG_FILE, selectHome } from '../../schemas/config/project.js';
import { flowsOf, STATE_OF_CHARGE, signOf } from '../../schemas/flows.js';
import { sourcesOf } from '../../schemas/live/sources.js';
import { readProjectConfig } from '../../sources/config.js';
import { type LivePlace, listLiveFiles, liveLocation } from '../../sources/live/place.js';
import { type Sample, sampleSources } from '../../sources/live/sample.js';
import { clockText, quietText, sourceStatuses } from '../../sources/live/state.js';
import type { Format } from '../options.js';
import { printImport } from '../output/import.js';
import { tell, warn } from '../output/messages.js';
import { printRows } from '../output/rows.js';
import { type RunOptions, withRunner } from '../run-workflow.js';

interface LiveOptions extends RunOptions {
  once?: boolean;
  wait: number;
  load?: boolean;
  home?: number;
  format: Format;
}

export async function live(options: LiveOptions): Promise<void> {
  const config = await readProjectConfig(options.projectFolder);
  const storage = createStorage();
  const places = (options.home === undefined ? config.homes : [selectHome(config, options.home)]).map(
    (home): LivePlace => ({ storage, home, dataLocation: dataLocationOf(options.projectFolder, home) }),
  );
  if (options.load) return load(places, options);
  const listened = places.filter(({ home }) => home.live?.length);
  if (listened.length === 0)
    throw new InputError(
      `There are no live sources. List them under "live" of a home in ${CONFIG_FILE}; see docs/live.md.`,
    );
  const rowsOf = async (place: LivePlace): Promise<Row[]> => {
    const { home } = place;
    const samples = options.once
      ? await sampleSources(sourcesOf(home.live), { timezone: home.timezone, waitMs: options.wait })
      : await lastSamples(place);
    return samples.map((sample) => rowOf(home, sample));
  };
  const rows = (await Promise.all(listened.map(rowsOf))).flat();
  const columns = [
    'home',
    'source',
    'role',
    'kind',
    'device',
    'value',
    'unit',
    'time',
    ...(options.once ? ['payload'] : []),
  ];
  // A note is a sentence or two, which a table has no room for.
  await printRows(rows, options.format, options.format === 'table' ? columns : [...columns, 'note']);
  for (const { source, note } of options.format === 'table' ? rows : []) if (note) tell(`${source}: ${note}`);
  for (const { home } of options.once ? listened : []) warnOfUnmeteredBattery(home);
  if (options.once && rows.some(({ value }) => value === undefined)) process.exitCode = 1;
}

function warnOfUnmeteredBattery({ id, live }: HomeConfig): void {
  const roles = sourcesOf(live).map(({ role }) => role);
  const isMetered = roles.some(
    (role) => role === 'home' || flowsOf('battery').some((flow) => signOf(flow, role) !== 0),
  );
  if (isMetered || !roles.includes(STATE_OF_CHARGE)) return;
  warn(
    `Home ${id} has a state of charge but no source of the battery's energy, so charging will count as the home's use.`,
  );
}

type Row = Omit<Sample, 'source' | 'atMs'> & Record<string, unknown>;

function rowOf(home: HomeConfig, { source: { name, role, kind, unit, device }, atMs, ...said }: Sample): Row {
  return {
    ...said,
    home: home.id,
    source: name,
    role,
    kind,
    unit,
    device,
    time: atMs && clockText(atMs, home.timezone),
  };
}

async function lastSamples(place: LivePlace): Promise<Sample[]> {
  return (await sourceStatuses(place)).map((status) => {
    const note = status.isQuiet ? `It ${quietText(status, place.home.timezone)}` : status.problem;
    return { source: status.source, ...status.last, ...(note && { note }) };
  });
}

async function load(places: LivePlace[], options: LiveOptions): Promise<void> {
  const homes: number[] = [];
  for (const place of places) if ((await listLiveFiles(place)).length > 0) homes.push(place.home.id);
  if (homes.length === 0)
    throw new InputError(`There are no files of live readings in ${liveLocation(places[0] as LivePlace)}.`);
  for (const home of homes) {
    const { summary, failures, filesRead, warehouse } = await withRunner(options, async (runner) => {
      const result = await runner.run('loadLiveWorkflow', { home, isThorough: true });
      const { warehouseRun, changedDates } = result;
      return { ...result, warehouse: warehouseRun && (await runner.awaitWarehouse(warehouseRun, changedDates)) };
    });
    const conclusion = `Home ${home}: ${counted(filesRead, 'file')} loaded.`;
    const outcome = {
      summaries: summary ? [summary] : [],
      failures,
      filesFailed: failures.length,
      warehouse,
      conclusion,
    };
    await printImport(outcome, options.format);
  }
}
