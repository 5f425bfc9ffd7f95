import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { liveDag } from '../../workflows/live-dag.js';
import { warehouseDag } from '../../workflows/warehouse-dag.js';

export const POWER = { role: 'grid', kind: 'power', unit: 'W' };
export const COUNTER = { role: 'solar', kind: 'lifetime', unit: 'kWh' };
export const ENERGY = { role: 'home', kind: 'energy', unit: 'Wh' };

/** The lines below the heads of home 1's files, as cells. */
export function keptLines(projectFolder: string) {
  const folder = join(projectFolder, 'data/live/home-1');
  return readdirSync(folder)
    .filter((name) => name.endsWith('.csv'))
    .flatMap((name) => readFileSync(join(folder, name), 'utf8').split('\n'))
    .filter((line) => /^\d/.test(line))
    .sort()
    .map((line) => line.split(','))
    .map(([time, source, value, , , note]) => ({ atMs: Date.parse(time), source: Number(source), value, note }));
}

export const WH_BY_FLOW = `SELECT round(sum(solar_wh) FILTER (solar_basis = 'measured'), 3) AS solar,
  round(sum(home_wh) FILTER (home_basis = 'measured'), 3) AS home,
  round(sum(grid_import_wh) FILTER (grid_basis = 'measured'), 3) AS import,
  round(sum(grid_export_wh) FILTER (grid_basis = 'measured'), 3) AS export FROM {fact_energy_balance}`;

/** Loads the files as a worker's batch does, and gives the Wh of each measured flow in the balance. */
export async function loadLive(project, options = {}) {
  const { failures, changedDates: dates } = await liveDag(project.runTask, options);
  const built = dates.length > 0 ? await warehouseDag(project.runTask, { dates, onlyPending: true }) : undefined;
  expect([...failures, ...(built?.failures ?? [])]).toEqual([]);
  return (await project.query(WH_BY_FLOW))[0];
}
