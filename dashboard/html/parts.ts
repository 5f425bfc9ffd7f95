// The pieces that pages are made of.
import { html } from 'hono/html';
import { type Chart, type Colour, DOUBT_LABELS } from '../chart.js';
import type { Html } from '../page.js';

export type Content = Html | string | number | false | null | undefined | readonly Content[];

export interface Tile {
  label: string;
  value: string;
  unit?: string;
  colour?: Colour;
  notes?: readonly Content[];
}

export interface Column<Row> {
  heading: string;
  cell(row: Row): Content;
  isNumeric?: boolean;
}

export function note(content: Content): Html {
  return html`<p class="note">${content}</p>`;
}

export function emptyState(title: string, advice: Content): Html {
  return html`<section class="card empty"><h2>${title}</h2>${advice}</section>`;
}

/** Side by side where there is room. */
export function columns(...cards: Content[]): Html {
  return html`<div class="columns">${cards}</div>`;
}

export function anchor(href: string, content: Content): Html {
  return html`<a href="${href}">${content}</a>`;
}

export function badge(text: string, tone = text): Html {
  return html`<span class="badge ${tone}">${text}</span>`;
}

export function tabs(label: string, links: readonly { label: string; href: string; isCurrent: boolean }[]): Html {
  const items = links.map(
    (link) => html`<a href="${link.href}" aria-current="${link.isCurrent ? 'page' : 'false'}">${link.label}</a>`,
  );
  return html`<nav class="tabs" aria-label="${label}">${items}</nav>`;
}

export function tiles(items: readonly Tile[]): Html {
  const tile = ({ label, value, unit, colour, notes = [] }: Tile): Html =>
    html`<div class="tile">
      <dt>${colour && html`<i class="swatch ${colour}"></i>`}${label}</dt>
      <dd class="value">${value} <small>${unit}</small></dd>
      ${notes.filter(Boolean).map((text) => html`<dd>${text}</dd>`)}
    </div>`;
  return html`<dl class="tiles">${items.map(tile)}</dl>`;
}

export function table<Row>(title: string, rows: readonly Row[], layout: readonly Column<Row>[]): Html {
  const kind = ({ isNumeric }: Column<Row>): string => (isNumeric ? 'number' : '');
  const headings = layout.map((column) => html`<th scope="col" class="${kind(column)}">${column.heading}</th>`);
  const line = (row: Row): Html =>
    html`<tr>${layout.map((column) => html`<td class="${kind(column)}">${column.cell(row)}</td>`)}</tr>`;
  return html`<section class="card">
    <h2>${title}</h2>
    <div class="scroll" tabindex="0" role="region" aria-label="${title}">
      <table><thead><tr>${headings}</tr></thead><tbody>${rows.map(line)}</tbody></table>
    </div>
  </section>`;
}

/** The browser draws it from `data-chart`. A chart with nothing to draw is left out. */
export function chart(title: string, drawing: Chart): Html | false {
  const values = drawing.points.flatMap((point) => point.values);
  if (!values.some(Boolean)) return false;
  const series = drawing.series.filter((_, at) => drawing.points.some((point) => point.values[at]));
  const looks = new Map(series.map(({ label, colour, shape }) => [label, `${colour} ${shape}`]));
  const doubts = Object.entries(DOUBT_LABELS).filter(([doubt]) => values.some((value) => value?.doubt === doubt));
  const keys = [
    drawing.kind === 'series' && [...looks].map(([label, look]) => key(look, label)),
    doubts.map(([doubt, label]) => key(doubt, label)),
    drawing.points.some((point) => point.isGap) && key('gap', 'no data'),
    drawing.points.some((point) => point.faults?.length) && key('fault', 'fault'),
  ];
  const size = drawing.kind === 'series' && drawing.isShort ? 'short' : '';
  return html`<figure class="card">
    <figcaption><h2>${title} <small>${drawing.unit}</small></h2><ul class="legend">${keys}</ul></figcaption>
    <div class="chart ${drawing.kind} ${size}" tabindex="0" role="application" aria-roledescription="chart"
      aria-label="${title}. The arrow keys read its values." data-chart="${JSON.stringify(drawing)}"></div>
  </figure>`;
}

function key(look: string, label: string): Html {
  return html`<li><i class="swatch ${look}"></i>${label}</li>`;
}
