// The Transparency Platform's XML (IEC 62325-451-3). A period has a start and a resolution, and its prices are numbered.
import { MS_PER_MINUTE } from '../../../common/dates.js';
import { InputError } from '../../../common/errors.js';
import { PRICE } from '../../../schemas/flows.js';
import type { ImportMapping } from '../../../schemas/imports/mapping.js';
import { type Branch, isBranch, type Tree } from '../../text/tree.js';
import { isNumber, type Sheet } from '../layout/sheet.js';
import type { Table } from '../layout/table.js';
import type { Preset } from './preset.js';

const HEADINGS = ['start', 'end', 'price', 'unit'];

// The standard's codes.
const PRICE_DOCUMENT = 'A44';
const DAY_AHEAD = 'A01';
/** A curve that leaves out each point whose price is that of the one before. */
const VARIABLE_BLOCKS = 'A03';

/** The platform answers for a year at most, which has 35,136 quarters of an hour. */
const MOST_POINTS = 200_000;

export const entsoe: Preset = {
  name: 'ENTSO-E XML',
  notes: 'Day-ahead prices (document type A44), as the series `day-ahead`. Of several auctions, the first is read.',
  source: 'Real files',
  layOut({ document, name, delimiter }: Sheet): Table | undefined {
    const [root] = branchesIn(document, 'Publication_MarketDocument');
    if (root?.type !== PRICE_DOCUMENT) return undefined;
    const wanted = branchesIn(root, 'TimeSeries').filter(
      (series) =>
        (series['contract_MarketAgreement.type'] ?? DAY_AHEAD) === DAY_AHEAD &&
        (series['classificationSequence_AttributeInstanceComponent.position'] ?? '1') === '1',
    );
    const cells = wanted.flatMap((series) =>
      branchesIn(series, 'Period').flatMap((one) => pricesOf(one, series, name)),
    );
    if (cells.length === 0) throw new InputError(`${name} has no prices of the main day-ahead auction.`);
    return {
      name,
      delimiter,
      above: [],
      headings: HEADINGS,
      rows: cells.map((row, at) => ({ line: at + 1, cells: row })),
    };
  },
  mappingFor({ headings }): ImportMapping | undefined {
    if (headings !== HEADINGS) return undefined;
    return { time: ['start'], end_time: ['end'], columns: [{ column: 'price', role: PRICE, device: 'day-ahead' }] };
  },
};

function branchesIn(tree: Tree | undefined, key: string): Branch[] {
  return isBranch(tree) ? [tree[key] ?? []].flat().filter(isBranch) : [];
}

function pricesOf(period: Branch, series: Branch, name: string): string[][] {
  const [interval] = branchesIn(period, 'timeInterval');
  const startMs = Date.parse(String(interval?.start));
  const stepMs = Number(/^PT(15|30|60)M$/.exec(String(period.resolution))?.[1]) * MS_PER_MINUTE;
  const count = (Date.parse(String(interval?.end)) - startMs) / stepMs;
  const points = new Map(branchesIn(period, 'Point').map((one) => [Number(one.position), String(one['price.amount'])]));
  const fits = ([position, price]: [number, string]): boolean => position >= 1 && position <= count && isNumber(price);
  if (!Number.isInteger(count) || count > MOST_POINTS || ![...points].every(fits)) {
    throw new InputError(
      `${name}: the period from ${interval?.start} has a resolution, a position or a price that cannot be read. Download it again.`,
    );
  }
  const unit = `${series['currency_Unit.name']}/${series['price_Measure_Unit.name']}`;
  const stampAt = (steps: number): string => new Date(startMs + steps * stepMs).toISOString();
  const rows: string[][] = [];
  let price: string | undefined;
  for (let position = 1; position <= count; position++) {
    price = points.get(position) ?? (series.curveType === VARIABLE_BLOCKS ? price : undefined);
    if (price !== undefined) rows.push([stampAt(position - 1), stampAt(position), price, unit]);
  }
  return rows;
}
