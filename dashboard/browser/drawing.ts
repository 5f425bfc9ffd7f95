import type { Colour, Doubt } from '../chart.js';

/** In pixels from the chart's top left corner. */
export interface Box {
  left: number;
  top: number;
  width: number;
  height: number;
}

export interface Drawing {
  element: SVGSVGElement | HTMLElement;
  /** One for each point. */
  boxes: Box[];
}

export const DOUBTS: readonly (Doubt | undefined)[] = [undefined, 'partial', 'estimated', 'modelled'];

/** The legend's swatches in chart.css look the same. */
export const DASHES: Record<Doubt, string | undefined> = { partial: undefined, estimated: '5,3', modelled: '1.5,2.5' };

export const NARROW_PX = 560;

export function paint(colour: Colour | 'gap' | 'fault' | 'line' | 'muted'): string {
  return `var(--${colour})`;
}

export function amountText(amount: number, digits: number): string {
  return amount.toLocaleString('en-US', { minimumFractionDigits: digits, maximumFractionDigits: digits });
}
