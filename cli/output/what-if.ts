import { printable } from '../../common/text.js';
import { explanationsOf, groundText, tableOf } from '../../models/what-if/table.js';
import type { Answer } from '../../models/what-if/what-if.js';
import type { HomeConfig } from '../../schemas/config/home.js';
import { printBatches } from './rows.js';

/** The answer for a person: what it rests on, the table, and what its figures mean. */
export async function printAnswer(home: HomeConfig, answer: Answer): Promise<void> {
  const title = `${home.name ?? `Home ${home.id}`}, ${groundText(answer.rows)}`;
  printLines([title, ...answer.caveats.map((caveat) => `  ${caveat}`), '']);
  const columns = tableOf(answer).map(({ heading, isNumeric, cells }) => {
    const texts = [heading, ...cells];
    const width = Math.max(...texts.map((text) => text.length));
    return isNumeric ? texts.map((text) => text.padStart(width)) : texts;
  });
  const [headings = [], ...lines] = (columns[0] ?? []).map((_, line) => columns.map((texts) => texts[line] ?? ''));
  await printBatches(headings, [lines], 'table');
  printLines(['', ...explanationsOf(answer)]);
}

function printLines(lines: readonly string[]): void {
  process.stdout.write(`${lines.map(printable).join('\n')}\n`);
}
