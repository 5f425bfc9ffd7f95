import { createReadStream } from 'node:fs';
import { join } from 'node:path';
import { CONFIG_FILE, type ProjectConfig, projectConfig } from '../schemas/config/project.js';
import { InputError, messageOf } from '../schemas/errors.js';
import { isKnownEncoding } from './text/encoding.js';
import { JsonDocument } from './text/json.js';
import { LIMITS } from './text/limits.js';
import { wholeText } from './text/whole.js';

/** The project's `sunlake.json`, or the defaults when there is none. */
export async function readProjectConfig(projectFolder: string): Promise<ProjectConfig> {
  const path = join(projectFolder, CONFIG_FILE);
  const document = new JsonDocument(await textOrNothing(path), path);
  const config = document.as(projectConfig, document.value === undefined ? {} : document.value);
  for (const [index, { files }] of config.homes.entries()) {
    if (files.encoding === undefined || isKnownEncoding(files.encoding)) continue;
    const place = document.placeOf(['homes', index, 'files', 'encoding']);
    throw new InputError(`${place}: expected an encoding such as windows-1250, but found "${files.encoding}".`);
  }
  return config;
}

async function textOrNothing(path: string): Promise<string> {
  try {
    return await wholeText(createReadStream(path), path, { maxBytes: LIMITS.jsonFileBytes });
  } catch (error) {
    if (error instanceof InputError) throw error;
    if ((error as NodeJS.ErrnoException).code === 'ENOENT') return '';
    throw new InputError(`Cannot read ${path}: ${messageOf(error)}`);
  }
}
