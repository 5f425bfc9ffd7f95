// What becomes of findings from one check to the next, and what is said of them.
import { describe, expect, it } from 'vitest';
import { addDays } from '../../../common/dates.js';
import { isNews, postsOf } from '../../../models/health/news.js';
import { track } from '../../../models/health/tracking.js';
import { verdictOf } from '../../../models/health/verdict.js';

const NOW = new Date('2025-07-01T04:00Z');
const day = (count: number) => addDays('2025-01-01', count);
const found = (kind, first: number, last: number, more = {}) => ({
  ...{ home_id: 1, device: null, kind, first_date: day(first), last_date: day(last) },
  ...{ value: 25, low: null, high: null, unit: '%', lost_kwh: null, message: 'Check it.', ...more },
});
const marked = (findings, key) => track([], findings, NOW).map((row) => ({ ...row, [key]: NOW }));

describe('a finding', () => {
  it('keeps its id and its dismissal while it grows and its start is refined', () => {
    const [first] = marked([found('drop', 50, 58)], 'dismissed_at');
    let rows = [first];
    for (let last = 59; last < 120; last++) rows = track(rows, [found('drop', 47 + (last % 5), last)], new Date());
    expect(rows).toMatchObject([{ finding_id: first.finding_id, found_at: NOW, dismissed_at: NOW }]);
  });

  it('is news on other days, for another device, and as another kind', () => {
    const others = [found('outage', 20, 22), found('outage', 10, 12, { device: 'east' }), found('data_gap', 10, 12)];
    const rows = track(marked([found('outage', 10, 12)], 'posted_at'), [found('outage', 10, 12), ...others], NOW);
    expect(new Set(rows.map(({ finding_id }) => finding_id)).size).toBe(4);
    expect(rows.filter(isNews)).toHaveLength(3);
  });

  it('is no news when it splits, joins, or comes back after it was withdrawn', () => {
    const whole = [found('outage', 10, 30)];
    let rows = marked(whole, 'posted_at');
    for (const next of [[found('outage', 10, 22), found('outage', 24, 30)], whole, [], whole]) {
      rows = track(rows, next, NOW);
      expect(rows.filter(isNews)).toEqual([]);
      expect(rows.filter(({ is_withdrawn }) => !is_withdrawn)).toHaveLength(next.length);
    }
  });

  it('is news when a second string dies during a drop that was posted and dismissed', () => {
    const rows = marked([found('drop', 10, 100)], 'posted_at').map((row) => ({ ...row, dismissed_at: NOW }));
    const next = track(rows, [found('drop', 10, 94), found('drop', 95, 101, { value: 50 })], NOW);
    expect(next.filter(isNews)).toMatchObject([{ value: 50 }]);
    expect(next[0].finding_id).toBe(rows[0].finding_id);
  });

  it('is news once when a normal figure turns bad, however often it then crosses the line', () => {
    const ageing = (high: number) => [found('degradation', 0, 900, { high })];
    expect(track([], ageing(-0.5), NOW).filter(isNews)).toEqual([]);
    const bad = track(marked(ageing(-0.5), 'dismissed_at'), ageing(-1.1), NOW);
    expect(bad.filter(isNews)).toHaveLength(1);
    const posted = bad.map((row) => ({ ...row, posted_at: NOW }));
    expect(track(track(posted, ageing(-0.9), NOW), ageing(-1.1), NOW).filter(isNews)).toEqual([]);
  });
});

it('posts at most five recent findings singly, and all the others in one summary', () => {
  const outages = Array.from({ length: 60 }, (_, index) => found('outage', 3 * index, 3 * index, { lost_kwh: 10 }));
  const posts = postsOf({ id: 1 }, track([], outages, NOW), day(180));
  expect(posts.map(({ findings }) => findings.length)).toEqual([1, 1, 1, 1, 1, 55]);
  expect(posts[0].news).toMatchObject({ event: 'health_finding', first_date: day(177) });
  expect(posts[5].news.text).toContain('55 findings (outage: 55). The faults cost about 550 kWh.');
});

describe('the verdict', () => {
  const verdict = (findings, check = {}) => {
    const whole = { as_of: day(100), last_solar_date: day(100), obstacle: null, unjudged: null, ...check };
    const { status, sentence } = verdictOf({ check: whole, findings });
    return `${status}: ${sentence}`;
  };
  const outage = (last: number) => [found('outage', 90, last, { lost_kwh: 120 })];

  it('says what is wrong and what it has cost', () => {
    expect(verdict(track([], [found('drop', 20, 100, { lost_kwh: 30 }), ...outage(100)], NOW))).toBe(
      'attention: The system has made nothing since 2025-04-01, with 1 more problem below, at a cost of about 150 kWh.',
    );
    expect(verdict(track([], outage(99), NOW))).toBe(
      'well: All is well now, though 1 earlier fault cost about 120 kWh.',
    );
    expect(verdict(marked(outage(100), 'dismissed_at'))).toBe('well: All is well apart from what was dismissed.');
    expect(verdict(track([], [found('clock_shift', 10, 20)], NOW))).toContain('though there was 1 earlier fault.');
    expect(verdict(track([], [found('drop', 96, 100), ...outage(95)], NOW), { as_of: day(200) })).toBe(
      'attention: When the readings ended on 2025-04-11, the system had made 25% less than expected since 2025-04-07; ' +
        '1 earlier fault cost about 120 kWh; nothing is known of the 100 days since.',
    );
    expect(verdict([])).toBe('well: All is well.');
  });

  it('does not call well what it could not judge', () => {
    expect(verdict([], { unjudged: 'clipping,clock_shift,battery' })).toBe(
      'well: All is well as far as can be told; clipping, the clock and the battery could not be judged.',
    );
    expect(verdict([], { unjudged: 'drop' })).toBe('unknown: No fault shows; a lasting drop could not be judged.');
    expect(verdict([], { obstacle: 'it is dark' })).toBe('unknown: The solar output cannot be judged: it is dark.');
    expect(verdict([], { last_solar_date: day(0) })).toBe(
      'unknown: No fault showed when the readings ended on 2025-01-01; nothing is known of the 100 days since.',
    );
  });
});
