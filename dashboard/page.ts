import type { HtmlEscapedString } from 'hono/utils/html';
import type { HomeScope } from '../ingest/scope.js';
import type { Lake } from '../lake/types.js';
import type { ProjectConfig } from '../schemas/config/project.js';

/** Made with the `html` tag of `hono/html`, which escapes every value. */
export type Html = HtmlEscapedString | Promise<HtmlEscapedString>;

/** The address of a page, for the same home. */
export type Link = (page: string, argument?: string, query?: Record<string, string>) => string;

export interface PageRequest extends HomeScope {
  projectFolder: string;
  config: ProjectConfig;
  /** What follows the page's name in the path. */
  argument: string | undefined;
  query: Record<string, string>;
  link: Link;
}

export interface Download {
  /** Tells a view's further downloads from its first, which has none. */
  key?: string;
  label?: string;
  fileName: string;
  columns: readonly string[];
  rows(): readonly object[] | Promise<readonly object[]>;
}

export interface View {
  title: string;
  subtitle?: string;
  body: Html;
  /** The argument that names this view, also when the address left it out. */
  argument?: string;
  /** A day of the view, at which the other pages open. */
  date?: string;
  previous?: string | undefined;
  next?: string | undefined;
  /** Shown beside the title. */
  controls?: Html;
  downloads?: readonly Download[];
  /** The browser asks for the page again every few seconds. */
  isLive?: boolean;
  /** The view says what is wrong with the address, and is sent with the status 400. */
  isBadRequest?: boolean;
}

/** Served at `/NAME` and `/NAME/ARGUMENT`, and as CSV with `.csv` after either. List it in `pages/index.ts`. */
export interface Page {
  name: string;
  label: string;
  /** Whether the menu offers it. By default it does. */
  isListed?(lake: Lake): Promise<boolean>;
  /** Hides the choice of home. */
  isAboutAllHomes?: boolean;
  /** The argument of the view that holds this day. */
  argumentFor?(date: string): string;
  view(request: PageRequest): Promise<View>;
}
