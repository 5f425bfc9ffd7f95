// What a page tells the browser to draw. Every label is made on the server, so the browser's zone and locale play no part.

/** Each is a custom property in the style sheet. */
export type Colour = 'solar' | 'home' | 'battery' | 'charge' | 'grid' | 'export' | 'load' | 'text';

/** Why a value is less than a full measurement. */
export type Doubt = 'partial' | 'estimated' | 'modelled';

export const DOUBT_LABELS: Record<Doubt, string> = {
  partial: 'incomplete',
  estimated: 'estimated',
  modelled: 'modelled',
};

export interface Value {
  amount: number;
  doubt?: Doubt | undefined;
}

export interface Series {
  label: string;
  colour: Colour;
  /** An area and a line hold each value across its point; a marker is a dash to compare bars with. */
  shape: 'area' | 'line' | 'bar' | 'marker';
  /** Drawn below the axis. */
  isDownward?: boolean;
}

export interface Point {
  label: string;
  /** One for each series; null is unknown, and is left blank. */
  values: (Value | null)[];
  /** Shaded, since there should have been data. */
  isGap?: boolean;
  /** What went wrong here, for the readout. A point that has any is shaded. */
  faults?: string[];
  href?: string | undefined;
}

interface ChartBase {
  unit: string;
  /** Decimals shown for a value. */
  digits: number;
  series: Series[];
}

/** Equally wide points from left to right. */
export interface SeriesChart extends ChartBase {
  kind: 'series';
  points: (Point & { tick?: string | undefined })[];
  /** Whether a tick names the start of its point, as a time does, or all of it, as a day does. */
  tickAt: 'start' | 'middle';
  isShort?: boolean;
}

/** A heat map of one series. */
export interface GridChart extends ChartBase {
  kind: 'grid';
  rows: string[];
  columns: string[];
  points: (Point & { row: number; column: number })[];
}

export type Chart = SeriesChart | GridChart;
