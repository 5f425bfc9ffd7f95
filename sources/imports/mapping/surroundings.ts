// What a table says about a series outside its heading: in its cells, a column of units, the row above, or the titles.

import { unitNamed } from '../../../schemas/imports/mapping.js';
import { isOfUnnamedBlock } from '../layout/blocks.js';
import type { Row, Table } from '../layout/table.js';
import { isOtherUnit, splitCell, unitColumnFor, unitInTitles } from '../layout/units.js';
import { type Meaning, meaningOf } from './vocabulary.js';

const OTHER_COMMODITY = /^(?:natural |aard|erd)?(?:gas|gaz|gás|water|wasser|eau|agua|água|acqua)\b/i;
/** Whole numbers below such a heading name or count something. */
const NUMBERING =
  /number|nummer|serial|\b(?:id|nmi|mprn|ean|no)\b|^meter$|^contador$|duration|^interval$|count$|account/i;
const ROWS_SAMPLED = 50;

/** Returns a function of a series' heading or name, its column and its rows. */
export function meaningsIn(
  table: Table,
  unitColumns: number[],
): (text: string, column: number, rows: Row[]) => Meaning {
  const titles = table.above.slice(0, -1);
  const titleUnit = unitInTitles(titles);
  const isOtherFile = titles.some(({ cells }) => namesOtherCommodity(cells));
  const groups = groupsAbove(table);
  return (text, column, rows) => {
    const own = meaningOf(text);
    if (isOtherFile) return { ...own, isOther: true };
    if (isOfUnnamedBlock(text)) return { ...own, role: undefined, unit: own.unit ?? unitNamed(titleUnit ?? '') };
    if (own.unit) return own;
    const unitColumn = unitColumnFor(column, unitColumns) ?? -1;
    const outerUnit =
      unitColumn < 0
        ? titleUnit
        : rows.find(({ cells }) => /[\p{L}\p{Sc}]/u.test(cells[unitColumn] ?? ''))?.cells[unitColumn];
    if (isNumbering(table.headings[column] ?? '', column, rows, Boolean(outerUnit))) return { ...own, isOther: true };
    const unit =
      splitCell(rows.find(({ cells }) => /[1-9]/.test(cells[column] ?? ''))?.cells[column] ?? '').unit ?? outerUnit;
    const group = groups.slice(0, column + 1).findLast(Boolean);
    const meaning = meaningOf([group, text, unit && `(${unit})`].filter(Boolean).join(' '));
    return isOtherUnit(unit ?? '') ? { ...meaning, isOther: true } : meaning;
  };
}

/** A title such as `Commodity,Gas` or `Type of readings: Natural gas`, or just `Water`. */
function namesOtherCommodity(cells: string[]): boolean {
  const [, value = ''] = /^(?:commodity|resource|service|fuel|type)[^:,]*[:,] *(.*)/i.exec(cells.join()) ?? [];
  const isBare = cells[0]?.replace(OTHER_COMMODITY, '') === '' && cells[0] !== '';
  return (isBare || OTHER_COMMODITY.test(value)) && !/ele[ck]tri|stro+m/i.test(cells.join());
}

/** A row such as `,Electricity [kWh],,,Gas [m3]`, each of whose cells heads the columns up to the next. */
function groupsAbove({ above }: Table): string[] {
  const cells = above.at(-2)?.cells ?? [];
  const filled = cells.filter(Boolean);
  const isGroups = !cells[0] && filled.every((cell) => /\p{L}.*[[(](?:[km]?wh?|m[3³])[\])]$/iu.test(cell));
  return isGroups ? cells : [];
}

/** A meter's number is no reading. Where the file has a unit for all its columns, less is needed to rule one out. */
function isNumbering(heading: string, column: number, rows: Row[], hasOuterUnit: boolean): boolean {
  const cells = rows.slice(0, ROWS_SAMPLED).flatMap((row) => row.cells[column] || []);
  if (cells.length === 0) return false;
  const isConstant = new Set(cells).size === 1;
  const areAll = (pattern: RegExp): boolean => cells.every((cell) => pattern.test(cell));
  const isLabel =
    isConstant && cells.length === ROWS_SAMPLED && !meaningOf(heading).role && !meaningOf(heading).isUnnamed;
  if (hasOuterUnit) return areAll(NUMBERING.test(heading) ? /^\d+$/ : isLabel ? /^[1-9]\d*$/ : /^\d{10,}$/);
  return NUMBERING.test(heading) && areAll(/^\d{6,}$/) && isConstant;
}
