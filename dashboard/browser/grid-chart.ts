import * as Plot from '@observablehq/plot';
import type { GridChart } from '../chart.js';
import { amountText, DASHES, DOUBTS, type Drawing, NARROW_PX, paint } from './drawing.js';

const MARGINS = { marginTop: 22, marginLeft: 34, marginRight: 0, marginBottom: 40 };
const KEY_STEPS = 5;
const KEY_STEP_PX = 44;

/** On a narrow screen the rows run down the page, which leaves cells large enough to touch. */
export function drawGrid(chart: GridChart, width: number): Drawing {
  const isTurned = width < NARROW_PX;
  const [across, down] = isTurned ? [chart.rows, chart.columns] : [chart.columns, chart.rows];
  const cellPx = (width - MARGINS.marginLeft) / across.length;
  const cells = chart.points.map(({ row, column, values: [value], isGap }) => ({
    x: across[isTurned ? row : column],
    y: down[isTurned ? column : row],
    value,
    isGap,
  }));
  const highest = Math.max(...cells.map(({ value }) => value?.amount ?? 0)) || 1;
  const fill = paint(chart.series[0]?.colour ?? 'solar');
  const place = { x: 'x', y: 'y', inset: 1.5, r: 3 };
  const height = MARGINS.marginTop + down.length * Math.min(cellPx, 40) + MARGINS.marginBottom;
  const element = Plot.plot({
    width,
    height,
    ...MARGINS,
    padding: 0,
    round: false,
    x: {
      type: 'band',
      domain: across,
      axis: 'top',
      tickSize: 0,
      label: null,
      tickFormat: (name) => (cellPx < 30 && isTurned ? name[0] : name),
    },
    y: { type: 'band', domain: down, tickSize: 0, label: null },
    opacity: { type: 'identity' },
    marks: [
      Plot.cell(
        cells.filter(({ value, isGap }) => !value && !isGap),
        { ...place, stroke: paint('line'), strokeOpacity: 0.6 },
      ),
      Plot.cell(
        cells.filter(({ isGap }) => isGap),
        { ...place, fill: paint('gap'), stroke: paint('line'), className: 'gaps' },
      ),
      ...DOUBTS.map((doubt) =>
        Plot.cell(
          cells.filter(({ value }) => value && value.doubt === doubt),
          {
            ...place,
            fill,
            fillOpacity: ({ value }) => opacityOf(value.amount / highest),
            ...(doubt && { stroke: paint('muted'), strokeDasharray: DASHES[doubt] }),
          },
        ),
      ),
      ...keyOf(highest, fill),
    ],
  });
  const [x, y] = [element.scale('x'), element.scale('y')];
  const size = { width: x?.bandwidth ?? 0, height: y?.bandwidth ?? 0 };
  return { element, boxes: cells.map((cell) => ({ left: x?.apply(cell.x), top: y?.apply(cell.y), ...size })) };
}

/** Zero keeps a tint, to tell it from a day with no data. */
function opacityOf(share: number): number {
  return 0.1 + 0.9 * share;
}

/** Plot's own legend needs inline styles and a canvas, which the Content-Security-Policy forbids. */
function keyOf(highest: number, fill: string): Plot.Markish[] {
  return Array.from({ length: KEY_STEPS }, (_, step) => {
    const amount = (highest * step) / (KEY_STEPS - 1);
    const at = { frameAnchor: 'bottom-left', dx: 9 + step * (KEY_STEP_PX + 12), dy: 24 } as const;
    return [
      Plot.dot([amount], { ...at, symbol: 'square', r: 7, fill, fillOpacity: opacityOf(amount / highest) }),
      Plot.text([amountText(amount, highest < 10 ? 1 : 0)], { ...at, dx: at.dx + 11, lineAnchor: 'middle' }),
    ];
  });
}
