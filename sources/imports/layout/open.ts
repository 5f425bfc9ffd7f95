import { InputError } from '../../../common/errors.js';
import type { ImportMapping } from '../../../schemas/imports/mapping.js';
import { decodeExport } from '../../text/code-page.js';
import { withPlainDigits } from '../../text/numbers.js';
import { csvSheet, type Sheet } from './sheet.js';

export { readWholeFile } from './files.js';

/** A zip archive, as xlsx and ods files are, and the compound file of an old Excel workbook. */
const WORKBOOK_SIGNATURES = ['504b0304', 'd0cf11e0'];
/** `[kWh];Time` and `{site},Time` start CSV files. */
const JSON_START = /^\s*(?:\{\s*["}]|\[\s*(?:\{\s*["}]|\[\s*["\d[{]|\]\s*$))/;
const MARKUP_START = /^\s*<(?:[?!]|[\w:.-]+(?:\s[^<>]*)?>\s*<)/;
const MARKUP_SPREADSHEET = /<(?:!doctype html|html|table[^>]*>\s*<(?:t[rhb]|col|caption))|office:spreadsheet/i;

/** By the file's content, whatever it is called. The reader of each kind is loaded only when a file needs it. */
export async function openSheet(bytes: Buffer, name: string, mapping: ImportMapping): Promise<Sheet> {
  if (WORKBOOK_SIGNATURES.includes(bytes.toString('hex', 0, 4))) {
    return (await import('./workbook.js')).openWorkbook(bytes, name, mapping.sheet);
  }
  const { text, warning } = await decodeExport(bytes, name, mapping.encoding);
  return { ...(await sheetOfText(withPlainDigits(text), name, mapping)), warning };
}

async function sheetOfText(text: string, name: string, mapping: ImportMapping): Promise<Sheet> {
  const start = text.slice(0, 4096);
  const isJson = JSON_START.test(start);
  if (!isJson && !MARKUP_START.test(start)) return csvSheet(text, name);
  if (!isJson && MARKUP_SPREADSHEET.test(start)) {
    if (!/<(?:\w+:)?table/i.test(text)) {
      throw new InputError(`${name} is a web page with no table, perhaps a portal's login page. Export it again.`);
    }
    return (await import('./workbook.js')).openWorkbook(text, name, mapping.sheet);
  }
  const tree = isJson
    ? (await import('../../text/json-tree.js')).jsonTree(text, name)
    : (await import('../../text/xml-tree.js')).xmlTree(text, name);
  return (await import('./document.js')).documentSheet(tree, name);
}
