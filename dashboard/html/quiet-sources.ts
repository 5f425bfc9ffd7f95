import { html } from 'hono/html';
import { counted } from '../../common/text.js';
import { quietText, type SourceStatus } from '../../sources/live/state.js';
import type { Html } from '../page.js';

/** Stands above every page, since the figures lack what these sources measure. */
export function quietNotice(statuses: readonly SourceStatus[], timezone: string): Html | false {
  const items = statuses
    .filter(({ isQuiet }) => isQuiet)
    .map(
      ({ source, ...state }) =>
        html`<li><strong>${source.name}</strong> (${source.role}) ${quietText(state, timezone)}</li>`,
    );
  if (items.length === 0) return false;
  return html`<details class="card notice" open>
    <summary>${counted(items.length, 'live source')} ${items.length === 1 ? 'is' : 'are'} quiet</summary>
    <ul>${items}</ul>
  </details>`;
}
