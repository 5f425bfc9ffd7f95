import { html } from 'hono/html';
import type { InboxStatus } from '../../ingest/imports/inbox/status.js';
import type { SourceStatus } from '../../sources/live/state.js';
import type { Download, Html, Page, PageRequest, View } from '../page.js';
import { inboxNotice } from './inbox.js';
import { tabs } from './parts.js';
import { quietNotice } from './quiet-sources.js';

interface Frame {
  request: PageRequest;
  page: Page;
  view: View;
  /** Those in the menu. */
  pages: readonly Page[];
  stuckFiles: readonly InboxStatus[];
  liveSources: readonly SourceStatus[];
}

export function pageDocument(frame: Frame): Html {
  const { request, page, view, pages } = frame;
  const menu = pages.map((other) => ({
    label: other.label,
    href: request.link(other.name, view.date && other.argumentFor?.(view.date)),
    isCurrent: other === page,
  }));
  const subtitle = [!page.isAboutAllHomes && request.home.name, view.subtitle].filter(Boolean).join(' · ');
  return document(
    view.title,
    html`<a class="skip" href="#main">Skip to the content</a>
      <header class="top">
        <a class="brand" href="${request.link('')}"><img src="/assets/icon.svg" alt="">Sunlake</a>
        ${tabs('Pages', menu)} ${homeChoice(frame)}
      </header>
      <main id="main" tabindex="-1" ${view.isLive && 'data-live'}>
        <div class="heading">
          <div><h1>${view.title}</h1>${subtitle && html`<p>${subtitle}</p>`}</div>
          <div class="controls">
            ${view.controls} ${steps(view)} ${view.downloads?.map((download) => downloadLink(frame, download))}
          </div>
        </div>
        ${quietNotice(frame.liveSources, request.home.timezone)} ${inboxNotice(frame.stuckFiles)} ${view.body}
      </main>
      <p class="offline" role="status" hidden>The dashboard does not answer. These figures may be out of date.</p>`,
  );
}

export function problemPage(title: string, message: string): Html {
  return notice(title, html`<p>${message}</p><p><a href="/">Go to the latest day</a></p>`);
}

export function signInPage(wasWrong: boolean): Html {
  return notice(
    'Sign in',
    html`<form method="post" class="sign-in">
      <label for="token">The value of SUNLAKE_DASHBOARD_TOKEN</label>
      <input id="token" name="token" type="password" autocomplete="current-password" required autofocus>
      ${wasWrong && html`<p role="alert">That is not the token.</p>`}
      <button>Sign in</button>
    </form>`,
  );
}

function notice(title: string, body: Html): Html {
  return document(title, html`<main><section class="card empty"><h1>${title}</h1>${body}</section></main>`);
}

function document(title: string, body: Html): Html {
  return html`<!doctype html>
<html lang="en">
  <head>
    <meta charset="utf-8">
    <meta name="viewport" content="width=device-width, initial-scale=1">
    <title>${title} · Sunlake</title>
    <link rel="icon" href="/assets/icon.svg">
    <link rel="stylesheet" href="/assets/main.css">
    <script type="module" src="/assets/main.js"></script>
  </head>
  <body>${body}</body>
</html>`;
}

function homeChoice({ request, page }: Frame): Html | false {
  const { config, home, argument, link } = request;
  if (page.isAboutAllHomes || config.homes.length === 1) return false;
  const options = config.homes.map(
    ({ id, name }) => html`<option value="${id}" ${id === home.id && 'selected'}>${name ?? `Home ${id}`}</option>`,
  );
  return html`<form action="${link(page.name, argument)}">
    <select name="home" aria-label="Home">${options}</select><button>Show</button>
  </form>`;
}

function steps({ previous, next }: View): Html | false {
  if (!previous && !next) return false;
  const step = (href: string | undefined, rel: string, label: string, arrow: string): Html =>
    href
      ? html`<a class="button" rel="${rel}" href="${href}" aria-label="${label}">${arrow}</a>`
      : html`<span class="button" aria-hidden="true">${arrow}</span>`;
  return html`${step(previous, 'prev', 'Earlier', '←')}${step(next, 'next', 'Later', '→')}`;
}

function downloadLink({ request, page, view }: Frame, { key, label = 'CSV' }: Download): Html {
  const href = request.link(page.name, view.argument, { ...request.query, ...(key && { rows: key }) });
  return html`<a class="button" download href="${href.replace(/\?|$/, '.csv$&')}">↓ ${label}</a>`;
}
