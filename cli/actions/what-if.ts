import { type Field, parseQuestion } from '../../models/what-if/question.js';
import { whatIf } from '../../models/what-if/what-if.js';
import type { Format } from '../options.js';
import { tell } from '../output/messages.js';
import { printRows } from '../output/rows.js';
import { printAnswer } from '../output/what-if.js';
import { withProject } from '../project.js';

const MAX_SCENARIOS = 500;

/** Commander gives each field of the question under its name in camel case. */
export interface WhatIfOptions {
  projectFolder: string;
  bound: boolean;
  home?: number;
  format: Format;
}

export async function printWhatIf(options: WhatIfOptions): Promise<void> {
  const { projectFolder, bound, home, format } = options;
  await withProject({ projectFolder, readOnly: true }, (project) =>
    project.withHome(home, async (scope) => {
      const question = parseQuestion({
        textOf: (field) => Reflect.get(options, camelCase(field))?.toString(),
        nameOf: (field) => `--${field}`,
        otherTariffs: Object.keys(scope.home.other_tariffs ?? {}),
        maxScenarios: MAX_SCENARIOS,
      });
      const answer = await whatIf(scope, question, bound ? Number.POSITIVE_INFINITY : 0);
      if (format === 'table') return printAnswer(scope.home, answer);
      await printRows(answer.rows, format);
      for (const caveat of answer.caveats) tell(caveat);
    }),
  );
}

function camelCase(field: Field): string {
  return field.replace(/-(.)/g, (_, letter: string) => letter.toUpperCase());
}
