import type { Chart } from '../chart.js';
import { Cursor } from './cursor.js';
import { drawGrid } from './grid-chart.js';
import { drawSeries } from './series-chart.js';

let observers: ResizeObserver[] = [];

/** Draws every `data-chart`, and again whenever its width changes. */
export function mountCharts(main: HTMLElement): void {
  for (const observer of observers) observer.disconnect();
  observers = [...main.querySelectorAll<HTMLElement>('[data-chart]')].map(mount);
}

function mount(holder: HTMLElement): ResizeObserver {
  const chart: Chart = JSON.parse(holder.dataset.chart ?? '');
  const cursor = new Cursor(holder, chart);
  let drawnWidth = 0;
  const draw = (): void => {
    const width = holder.clientWidth;
    if (width === drawnWidth) return;
    drawnWidth = width;
    const { element, boxes } =
      chart.kind === 'grid' ? drawGrid(chart, width) : drawSeries(chart, width, holder.clientHeight);
    // The Content-Security-Policy forbids Plot's inline style sheet; chart.css stands in for it.
    element.querySelector('style')?.remove();
    element.setAttribute('aria-hidden', 'true');
    holder.querySelector('svg')?.remove();
    holder.prepend(element);
    cursor.boxes = boxes;
  };
  draw();
  const observer = new ResizeObserver(() => requestAnimationFrame(draw));
  observer.observe(holder);
  return observer;
}
