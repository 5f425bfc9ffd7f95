import type { ImportMapping } from '../../../schemas/imports/mapping.js';
import { openCsv, type Sheet } from './sheet.js';

const ZIP_SIGNATURE = '504b0304';

/** By the file's content, whatever it is called. */
export async function openSheet(bytes: Buffer, name: string, mapping: ImportMapping): Promise<Sheet> {
  if (bytes.toString('hex', 0, 4) !== ZIP_SIGNATURE) return openCsv(bytes, name, mapping.encoding);
  const { openWorksheet } = await import('./workbook.js');
  return openWorksheet(bytes, name, mapping.sheet);
}
