import { html } from 'hono/html';
import { counted } from '../../common/text.js';
import { capacityByMonth } from '../../models/health/battery/detect.js';
import { type FleetHome, readFleet } from '../../models/health/fleet.js';
import { type FreshHealth, inReadingOrder, readHealth } from '../../models/health/home-health.js';
import { expectedDays } from '../../models/health/output/expected.js';
import { findingLabel, lossText, type Verdict } from '../../models/health/verdict.js';
import { spanText } from '../../models/reports/figures.js';
import { type Period, periodAfter, periodOf } from '../../models/reports/periods.js';
import type { HomeConfig } from '../../schemas/config/home.js';
import { FINDING_FIELDS, type TrackedFinding } from '../../schemas/health.js';
import { barChart } from '../html/bars.js';
import { shortName } from '../html/dates.js';
import { outputChart } from '../html/output-chart.js';
import { anchor, badge, type Content, chart, note } from '../html/parts.js';
import type { Download, Html, Link, Page, View } from '../page.js';
import { NO_DATA_YET } from '../period-page.js';

/** The others are folded away. */
const HOMES_SHOWN = 8;
const STATUS_LABELS: Record<Verdict['status'], string> = {
  attention: 'needs attention',
  unknown: 'unknown',
  well: 'well',
};

export const healthPage: Page = {
  name: 'health',
  label: 'Health',
  async view(request): Promise<View> {
    const { config, home, link } = request;
    const now = new Date();
    const health = await readHealth(request, config.homes, now);
    const fleet = config.homes.length > 1 ? await readFleet(request, config.homes, health, now) : undefined;
    if (!fleet && !health.extent) return NO_DATA_YET;
    const homesHtml = fleet && html`${fleetSection(fleet, link)} <h2 id="home">${nameOf(home)}</h2>`;
    const days = await expectedDays(health.evidence);
    const shown = health.findings.filter(({ dismissed_at }) => !dismissed_at);
    const hasCapacity = health.findings.some(({ kind, unit }) => kind === 'battery' && unit === 'kWh');
    const downloads: Download[] = [
      { label: 'Findings', fileName: `home-${home.id}-findings`, columns: FINDING_FIELDS, rows: () => shown },
      {
        key: 'days',
        label: 'Days',
        fileName: `home-${home.id}-expected-output`,
        columns: ['local_date', 'actual_kwh', 'expected_kwh'],
        rows: () => days,
      },
    ];
    return {
      title: 'Health',
      downloads: [...downloads, ...(fleet ? [fleetDownload(fleet)] : [])],
      body: html`${homesHtml} ${health.extent ? verdictCard(health.verdict) : NO_DATA_YET.body}
        ${chart('Output against expected output', outputChart(days, shown, link))}
        ${findingList(health, link)} ${hasCapacity && capacityChart(await capacityByMonth(health.evidence), link)}
        ${health.limits.map((limit) => note(`Not judged: ${limit}`))}`,
    };
  },
};

function verdictCard({ status, sentence }: Omit<Verdict, 'open'>): Html {
  return html`<p class="card verdict ${status}">${sentence}</p>`;
}

function findingList(health: FreshHealth, link: Link): Html | false {
  const entry = (finding: TrackedFinding): Html => {
    const { finding_id, first_date: first, last_date: last, message, dismissed_at } = finding;
    const loss = lossText([finding], health);
    return html`<header>
        <strong>${findingLabel(finding)}</strong> ${anchor(link('month', periodOf(first, 'month')), spanText({ first, last }))}
        ${health.verdict.open.includes(finding) && badge('not over', 'attention')} ${dismissed_at && badge('dismissed')}
        ${loss && html`<small>lost ${loss}</small>`} <code>${finding_id}</code>
      </header>
      <p>${message}</p>`;
  };
  const { main, minor } = inReadingOrder(health);
  const example = main[0]?.finding_id;
  return (
    health.findings.length > 0 &&
    html`${entries('Findings', [...main, ...minor].map(entry), main.length)}
      ${example && note(html`To dismiss a finding, give its id to the command: <code>sunlake health --dismiss ${example}</code>`)}`
  );
}

function capacityChart(kwhByMonth: ReadonlyMap<Period, number>, link: Link): Html | false {
  const [first = '', ...later] = kwhByMonth.keys();
  const last = later.at(-1);
  if (!last) return false;
  const periods: Period[] = [];
  for (let month = first; month <= last; month = periodAfter(month)) periods.push(month);
  const valueIn = (month: Period): { amount: number } | null => {
    const amount = kwhByMonth.get(month);
    return amount === undefined ? null : { amount };
  };
  const series = [{ label: 'Usable capacity', colour: 'battery', shape: 'bar', valueIn } as const];
  return chart("The battery's capacity", barChart({ periods, rows: [], tickOf: shortName, link }, series, true));
}

function fleetSection(fleet: readonly FleetHome[], link: Link): Html {
  const countOf = (status: Verdict['status']): number =>
    fleet.filter(({ verdict }) => verdict.status === status).length;
  const [attention, unknown] = [countOf('attention'), countOf('unknown')];
  const homes = counted(fleet.length, 'home');
  const loss = lossText(
    fleet.flatMap(({ verdict }) => verdict.open),
    {},
  );
  const start =
    attention > 0
      ? `${attention} of ${homes} ${attention === 1 ? 'needs' : 'need'} attention${loss && `, at a cost of ${loss}`}`
      : unknown > 0
        ? `None of the ${homes} is known to need attention`
        : `All is well in all ${homes} as far as can be told, apart from anything noted below`;
  const sentence = `${start}${unknown > 0 ? `; the present state of ${unknown} is unknown` : ''}.`;
  const entry = ({ home, verdict, outdated }: FleetHome): Html =>
    html`<header>
        <strong>${anchor(`${link('health', undefined, { home: String(home.id) })}#home`, nameOf(home))}</strong>
        ${outdated && html`<small>as checked up to ${outdated.as_of}</small>`}
        ${badge(STATUS_LABELS[verdict.status], verdict.status)}
      </header>
      <p>${verdict.sentence}</p>`;
  return html`${verdictCard({ status: fleet[0]?.verdict.status ?? 'unknown', sentence })}
    ${entries('Homes', fleet.map(entry), HOMES_SHOWN)}
    ${fleet.some(({ isUnchecked, outdated }) => isUnchecked || outdated) && note(html`The daily run checks every home, and so does <code>sunlake health</code>.`)}`;
}

function fleetDownload(fleet: readonly FleetHome[]): Download {
  const rows = (): object[] => fleet.map(({ home, verdict }) => ({ home_id: home.id, name: home.name, ...verdict }));
  return { key: 'homes', label: 'Homes', fileName: 'health', columns: ['home_id', 'name', 'status', 'sentence'], rows };
}

/** A list of sentences, which a table would push off a phone's screen. */
function entries(title: string, items: readonly Content[], shownCount: number): Html {
  const list = (some: readonly Content[]): Html =>
    html`<ul class="entries">${some.map((item) => html`<li>${item}</li>`)}</ul>`;
  const rest = items.slice(shownCount);
  return html`<section class="card">
    <h2>${title}</h2>
    ${list(items.slice(0, shownCount))}
    ${rest.length > 0 && html`<details><summary>${rest.length} more</summary>${list(rest)}</details>`}
  </section>`;
}

function nameOf({ id, name }: HomeConfig): string {
  return name ?? `Home ${id}`;
}
