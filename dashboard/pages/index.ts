import type { Page } from '../page.js';
import { calendarPage } from './calendar.js';
import { dayPage } from './day.js';
import { farmsPage } from './farms.js';
import { healthPage } from './health.js';
import { monthPage, yearPage } from './month-and-year.js';
import { pipelinePage } from './pipeline.js';
import { recordsPage } from './records.js';
import { whatIfPage } from './what-if.js';

/** In the menu's order. The first is also served at `/`. */
export const PAGES: readonly [Page, ...Page[]] = [
  dayPage,
  monthPage,
  yearPage,
  calendarPage,
  recordsPage,
  healthPage,
  whatIfPage,
  farmsPage,
  pipelinePage,
];
