import { type Chart, DOUBT_LABELS, type Point } from '../chart.js';
import { amountText, type Box } from './drawing.js';

const DIRECTIONS: Record<string, [x: number, y: number]> = {
  ArrowLeft: [-1, 0],
  ArrowRight: [1, 0],
  ArrowUp: [0, -1],
  ArrowDown: [0, 1],
};
const READOUT_GAP_PX = 10;

/** Reads out one point of a chart, chosen by mouse, finger or keyboard, and follows its link. */
export class Cursor {
  boxes: Box[] = [];
  private at = -1;
  private readonly highlight = element('div', 'highlight');
  private readonly readout = element('div', 'readout');

  constructor(
    private readonly holder: HTMLElement,
    private readonly chart: Chart,
  ) {
    this.readout.setAttribute('aria-live', 'polite');
    holder.append(this.highlight, this.readout);
    holder.addEventListener('pointermove', (event) => event.pointerType === 'mouse' && this.show(this.pointAt(event)));
    holder.addEventListener('pointerleave', (event) => event.pointerType === 'mouse' && this.show(-1));
    // A finger has no hover: its first tap reads a point, and a second opens it.
    holder.addEventListener('click', (event) =>
      this.pointAt(event) === this.at ? this.open() : this.show(this.pointAt(event)),
    );
    holder.addEventListener('focus', () => holder.matches(':focus-visible') && this.show(this.startingPoint()));
    holder.addEventListener('blur', () => this.show(-1));
    holder.addEventListener('keydown', (event) => this.onKey(event));
  }

  private startingPoint(): number {
    return Number(this.holder.dataset.cursor ?? this.chart.points.findIndex((point) => point.values.some(Boolean)));
  }

  private onKey(event: KeyboardEvent): void {
    if (event.altKey || event.ctrlKey || event.metaKey) return;
    const direction = DIRECTIONS[event.key];
    if (direction) this.show(this.at < 0 ? this.startingPoint() : this.neighbour(direction));
    else if (event.key === 'Home') this.show(0);
    else if (event.key === 'End') this.show(this.boxes.length - 1);
    else if (event.key === 'Escape') this.show(-1);
    else if (event.key === 'Enter') this.open();
    else return;
    event.preventDefault();
  }

  private neighbour([x, y]: [number, number]): number {
    const { left = 0, top = 0, width = 0, height = 0 } = this.boxes[this.at] ?? {};
    const found = this.boxAt(left + (0.5 + x) * width, top + (0.5 + y) * height);
    return found < 0 ? this.at : found;
  }

  private pointAt({ clientX, clientY }: MouseEvent): number {
    const { left, top } = this.holder.getBoundingClientRect();
    return this.boxAt(clientX - left, clientY - top);
  }

  private boxAt(x: number, y: number): number {
    return this.boxes.findIndex(
      ({ left, top, width, height }) => x >= left && x <= left + width && y >= top && y <= top + height,
    );
  }

  private open(): void {
    const href = this.chart.points[this.at]?.href;
    if (href) location.assign(href);
  }

  private show(at: number): void {
    if (at === this.at) return;
    this.at = at;
    const [point, box] = [this.chart.points[at], this.boxes[at]];
    this.holder.classList.toggle('reading', Boolean(point));
    this.holder.classList.toggle('linked', Boolean(point?.href));
    this.readout.replaceChildren(...(point ? this.linesOf(point) : []));
    if (!box) return;
    this.holder.dataset.cursor = String(at);
    for (const [side, px] of Object.entries(box)) this.highlight.style.setProperty(side, `${px}px`);
    const [after, before] = [
      box.left + box.width + READOUT_GAP_PX,
      box.left - READOUT_GAP_PX - this.readout.offsetWidth,
    ];
    const fitsAfter = after + this.readout.offsetWidth <= this.holder.clientWidth;
    this.readout.style.left = `${fitsAfter ? after : Math.max(0, before)}px`;
    this.readout.style.top = `${box.top}px`;
  }

  private linesOf({ label, values, faults = [] }: Point): HTMLElement[] {
    const { series, digits, unit } = this.chart;
    const lines = series.flatMap(({ label: name, colour, shape }, at) => {
      const value = values[at];
      if (!value) return [];
      const doubt = value.doubt ? ` (${DOUBT_LABELS[value.doubt]})` : '';
      const amount = element('b', '', `${amountText(value.amount, digits)} ${unit}`);
      return [element('p', '', element('i', `swatch ${colour} ${shape}`), `${name}${doubt} `, amount)];
    });
    const notes = faults.map((fault) => element('p', '', element('i', 'swatch fault'), fault));
    return [element('strong', '', label), ...(lines.length > 0 ? lines : [element('p', '', 'No data')]), ...notes];
  }
}

function element(tag: string, className: string, ...children: (Node | string)[]): HTMLElement {
  const made = Object.assign(document.createElement(tag), { className });
  made.append(...children);
  return made;
}
