import * as Plot from '@observablehq/plot';
import type { Doubt, Point, Series, SeriesChart } from '../chart.js';
import { DASHES, DOUBTS, type Drawing, paint } from './drawing.js';

/** A value where it is drawn. A point is one unit wide. */
interface Piece {
  from: number;
  to: number;
  y: number;
  doubt: Doubt | undefined;
}

const MARGINS = { marginTop: 10, marginRight: 8, marginBottom: 24 };
const CHARACTER_PX = 7.5;
/** The share of a point's width that each shape takes. A marker is wider, so that it shows on both sides of its bar. */
const WIDTH_SHARES = { bar: 0.66, marker: 0.86 };

export function drawSeries(chart: SeriesChart, width: number, height: number): Drawing {
  const pieces = chart.series.map((_, at) => piecesOf(chart, at));
  const heights = pieces.flat().map(({ y }) => y);
  const [low, high] = [Math.min(0, ...heights), Math.max(0, ...heights)];
  // Below the axis is either a flow in the other direction, which has no sign, or an amount that really is negative.
  const hasDownward = chart.series.some(({ isDownward }) => isDownward);
  const yText = (y: number): string => (hasDownward ? Math.abs(y) : y + 0).toLocaleString('en-US');
  const yTicks = Math.max(3, height / 60);
  const element = Plot.plot({
    width,
    height,
    ...MARGINS,
    marginLeft: 12 + CHARACTER_PX * Math.max(3, yText(Math.round(Math.max(high, -low) * 1.3)).length),
    x: { domain: [0, chart.points.length], axis: null },
    y: { domain: [low, high > low ? high : 1], nice: yTicks, axis: null },
    marks: [
      shading(chart, 'gap', ({ isGap }) => isGap),
      shading(chart, 'fault', ({ faults }) => Boolean(faults?.length)),
      Plot.gridY({ ticks: yTicks, stroke: paint('line'), strokeOpacity: 1 }),
      Plot.axisY({ ticks: yTicks, tickSize: 0, tickFormat: yText, label: null }),
      ...chart.series.flatMap((series, at) => DOUBTS.map((doubt) => marksOf(series, pieces[at] ?? [], doubt))),
      Plot.ruleY([0], { stroke: paint('muted'), strokeOpacity: 0.6 }),
      axisOf(chart, width),
    ],
  });
  const xOf = (at: number): number => element.scale('x')?.apply(at);
  const band = { top: MARGINS.marginTop, height: height - MARGINS.marginTop - MARGINS.marginBottom };
  return { element, boxes: chart.points.map((_, at) => ({ left: xOf(at), width: xOf(1) - xOf(0), ...band })) };
}

/** Bars that go the same way share their point's width. */
function piecesOf({ series, points }: SeriesChart, index: number): Piece[] {
  const { shape = 'bar', isDownward = false } = series[index] ?? {};
  return points.flatMap(({ values }, at) => {
    const value = values[index];
    if (!value) return [];
    const piece = { y: isDownward ? -value.amount : value.amount, doubt: value.doubt };
    if (shape === 'area' || shape === 'line') return [{ ...piece, from: at, to: at + 1 }];
    const isBeside = (other: Series, of: number): boolean =>
      of === index ||
      (shape === 'bar' && other.shape === 'bar' && Boolean(values[of]) && Boolean(other.isDownward) === isDownward);
    const beside = series.flatMap((other, of) => (isBeside(other, of) ? [of] : []));
    const width = WIDTH_SHARES[shape] / beside.length;
    const from = at + (1 - WIDTH_SHARES[shape]) / 2 + width * beside.indexOf(index);
    return [{ ...piece, from, to: from + width }];
  });
}

function marksOf({ shape, colour }: Series, all: Piece[], doubt: Doubt | undefined): Plot.Markish {
  const pieces = all.filter((piece) => piece.doubt === doubt);
  if (pieces.length === 0) return null;
  const [fill, className] = [paint(colour), `${colour}-${doubt ?? 'exact'}`];
  const stroke = { stroke: fill, strokeDasharray: doubt && DASHES[doubt], className };
  const across = { x1: 'from', x2: 'to' };
  if (shape === 'marker') {
    return Plot.ruleY(pieces, { ...across, y: 'y', ...stroke, strokeWidth: 2, strokeOpacity: doubt ? 0.35 : 0.7 });
  }
  if (shape === 'bar') {
    return Plot.rect(pieces, {
      ...across,
      y1: 0,
      y2: 'y',
      fill,
      className,
      ...(doubt && { ...stroke, fillOpacity: 0.2 }),
    });
  }
  const steps = stepsOf(all, doubt);
  const outline = {
    ...stroke,
    strokeWidth: shape === 'line' ? 2 : 1.5,
    strokeOpacity: doubt === 'partial' ? 0.45 : 1,
    strokeLinecap: 'butt',
  };
  return [
    shape === 'area' ? Plot.areaY(steps, { x: 'x', y1: 0, y2: 'y', fill, fillOpacity: doubt ? 0.12 : 0.32 }) : null,
    Plot.line(steps, { x: 'x', y: 'y', ...outline }),
  ];
}

/** The corners of the steps with this doubt. NaN breaks the line, so that nothing is drawn across a gap. */
function stepsOf(pieces: Piece[], doubt: Doubt | undefined): { x: number; y: number }[] {
  return pieces.flatMap(({ from, to, y, doubt: own }, at) => {
    if (own !== doubt) return [];
    const [before, after] = [pieces[at - 1], pieces[at + 1]];
    const riser = before?.to === from && before.doubt !== doubt ? [{ x: from, y: before.y }] : [];
    const end = after?.from === to && after.doubt === doubt ? [] : [{ x: to, y: Number.NaN }];
    return [...riser, { x: from, y }, { x: to, y }, ...end];
  });
}

function shading({ points }: SeriesChart, look: 'gap' | 'fault', isShaded: (point: Point) => unknown): Plot.Markish {
  const runs: { from: number; to: number }[] = [];
  for (const [at, point] of points.entries()) {
    if (!isShaded(point)) continue;
    const last = runs.at(-1);
    if (last?.to === at) last.to++;
    else runs.push({ from: at, to: at + 1 });
  }
  return Plot.rect(runs, { x1: 'from', x2: 'to', fill: paint(look), className: `${look}s` });
}

/** As many of the ticks as there is room for. */
function axisOf({ points, tickAt }: SeriesChart, width: number): Plot.Markish {
  const all = points.flatMap(({ tick }, at) => (tick ? [{ x: at + (tickAt === 'middle' ? 0.5 : 0), tick }] : []));
  const neededPx = all.length * (10 + CHARACTER_PX * Math.max(...all.map(({ tick }) => tick.length)));
  const ticks = all.filter((_, at) => at % Math.ceil(neededPx / width) === 0);
  return Plot.axisX(ticks, { x: 'x', text: 'tick', tickSize: tickAt === 'start' ? 4 : 0, tickPadding: 5, label: null });
}
