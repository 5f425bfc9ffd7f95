import type { z } from 'zod';
import { tariffMistakes } from './tariff-rules.js';
import { uncheckedTariff } from './tariff-terms.js';

/** What the grid charges and pays. Each of `changes` replaces all the terms from its `since` date. */
export const tariffConfig = uncheckedTariff.superRefine((tariff, context) => {
  for (const [path, message] of tariffMistakes(tariff))
    context.addIssue({ code: 'custom', path, message, params: { hidesValue: true } });
});
export type TariffConfig = z.infer<typeof tariffConfig>;
