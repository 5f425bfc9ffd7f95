import type { Context } from 'hono';
import { HTTPException } from 'hono/http-exception';
import { homeTask } from '../activities/scope.js';
import { csvLine } from '../common/text.js';
import { stuckInboxFiles } from '../ingest/imports/inbox/status.js';
import type { Lake } from '../lake/types.js';
import type { ProjectConfig } from '../schemas/config/project.js';
import { readProjectConfig } from '../sources/config.js';
import { sourceStatuses } from '../sources/live/state.js';
import { pageDocument } from './html/layout.js';
import type { Download, Link, Page, PageRequest } from './page.js';
import { PAGES } from './pages/index.js';

export interface Site {
  projectFolder: string;
  lake: Lake;
}

/** Answers with a page's view, or with its rows where the path ends in `.csv`. */
export async function respond(context: Context, site: Site, page: Page): Promise<Response> {
  const config = await readProjectConfig(site.projectFolder);
  const query = context.req.query();
  const home = homeIdOf(config, query.home);
  const link: Link = (name, argument, parameters) => {
    const search = new URLSearchParams({ ...(config.homes.length > 1 && { home: String(home) }), ...parameters });
    return `/${name}${argument ? `/${encodeURIComponent(argument)}` : ''}${search.size > 0 ? `?${search}` : ''}`;
  };
  // The date picker is a plain form, which can only add to the query.
  if (query.go) return context.redirect(link(page.name, query.go));

  const argument = context.req.param('argument')?.replace(/\.csv$/, '');
  const dependencies = { ...site, readConfig: async (): Promise<ProjectConfig> => config };
  const answer = homeTask(dependencies, async (scope) => {
    const request: PageRequest = { ...scope, projectFolder: site.projectFolder, config, argument, query, link };
    const view = await page.view(request);
    if (context.req.path.endsWith('.csv')) return csvResponse(context, view.downloads, query.rows);
    const listed = await Promise.all(PAGES.map((other) => other === page || (other.isListed?.(site.lake) ?? true)));
    const stuckFiles = page.isAboutAllHomes ? [] : await stuckInboxFiles(scope, site.projectFolder);
    const liveSources = page.isAboutAllHomes ? [] : await sourceStatuses({ ...scope, storage: site.lake.storage });
    return context.html(
      pageDocument({ request, page, view, stuckFiles, liveSources, pages: PAGES.filter((_, at) => listed[at]) }),
      view.isBadRequest ? 400 : 200,
    );
  });
  return answer({ home }, { signal: context.req.raw.signal, report: () => undefined });
}

function homeIdOf({ homes }: ProjectConfig, wanted: string | undefined): number {
  const home = homes.find(({ id }) => wanted === undefined || String(id) === wanted);
  if (!home) throw new HTTPException(404, { message: `There is no home ${wanted}.` });
  return home.id;
}

async function csvResponse(context: Context, downloads: readonly Download[] = [], wanted?: string): Promise<Response> {
  const download = downloads.find(({ key }) => key === wanted);
  if (!download) throw new HTTPException(404, { message: 'There is nothing to download here.' });
  const { columns, fileName } = download;
  const lines = (await download.rows()).map((row) => csvLine(columns.map((name) => Reflect.get(row, name))));
  return context.body(csvLine(columns) + lines.join(''), 200, {
    'content-type': 'text/csv; charset=utf-8',
    'content-disposition': `attachment; filename="sunlake-${fileName.replace(/[^\w-]/g, '_')}.csv"`,
  });
}
