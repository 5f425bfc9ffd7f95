// The single questions. They are drawn on standard error, so that standard output holds results alone.
import { isCancel, log, select, text } from '@clack/prompts';
import { printable } from '../../common/text.js';
import { isTwoWay, ROLES, type Role } from '../../schemas/flows.js';
import { isPowerUnit, type Kind, UNITS } from '../../schemas/imports/mapping.js';
import { priceUnitIn } from '../../schemas/imports/price-unit.js';
import { type Answer, type ColumnQuestion, isAboutPrices } from '../../sources/imports/mapping/question.js';
import type { Ambiguity } from '../../sources/text/ambiguity.js';
import { answerWords, CHOICE_WORDS, columnLines, KIND_WORDS, ROLE_WORDS, signWords } from './words.js';

export const SKIP = ['skip', 'Skip this file, and others like it'] as const;

const output = process.stderr;

export function show(title: string, lines: string[] = []): void {
  log.info([title, ...lines].map(printable).join('\n'), { output });
}

/** The first choice is the one that Enter takes. */
export async function choose<const Value>(
  message: string,
  choices: readonly (readonly [value: Value, label: string])[],
): Promise<Value> {
  const options = choices.map(([, label], value) => ({ value, label: printable(label) }));
  const index = unlessCancelled<number>(await select({ message: printable(message), options, output }));
  return (choices[index] as (typeof choices)[number])[0];
}

function unlessCancelled<Value>(value: Value | symbol): Value {
  if (isCancel(value)) throw new Error('Interrupted. Nothing was imported, and no answer was kept.');
  return value as Value;
}

export function askAmbiguity({ matter }: Ambiguity): Promise<string> {
  const choices = matter.choices.map((choice) => [choice, CHOICE_WORDS[choice] ?? choice] as const);
  return choose(`${matter.problem}. Which is right?`, [...choices, SKIP]);
}

export async function askColumn(question: ColumnQuestion): Promise<Answer | 'skip'> {
  const { column, answers } = question;
  const ignore: Answer = [{ column, role: 'ignore' }];
  const offered = answers.some(([first]) => first?.role === 'ignore') ? answers : [...answers, ignore];
  show(`Column "${column}"`, columnLines(question));
  const answer = await choose<Answer | 'other' | 'skip'>(`What is "${column}"?`, [
    ...offered.map((one) => [one, answerWords(one)] as const),
    ['other', 'Something else, or in another unit'],
    SKIP,
  ]);
  if (answer !== 'other') return answer;
  return isAboutPrices(question) ? askPriceUnit(question) : askInParts(question);
}

async function askPriceUnit({ column, answers }: ColumnQuestion): Promise<Answer> {
  const validate = (typed = ''): string | undefined => {
    const { unit, currency } = priceUnitIn(typed);
    return unit && currency ? undefined : 'Name a currency, and kWh or MWh.';
  };
  const message = 'In which unit? Such as SEK/MWh or NOK øre/kWh';
  const typed = unlessCancelled<string>(await text({ message, validate, output }));
  return [{ ...answers[0]?.[0], column, ...priceUnitIn(typed) }];
}

/** Each list starts with what the likeliest answer says. */
async function askInParts({ column, answers }: ColumnQuestion): Promise<Answer> {
  const likely = answers[0]?.[0];
  const chooseFrom = <Value>(message: string, choices: [Value, string][], first: unknown): Promise<Value> =>
    choose(
      message,
      choices.toSorted(([one], [other]) => Number(other === first) - Number(one === first)),
    );
  const roles = (Object.entries(ROLE_WORDS) as [Role, string][]).filter(([name]) => ROLES.includes(name));
  const role = await chooseFrom('What does it measure?', roles, likely?.role);
  const device = role === 'load' ? await askApplianceName() : role === likely?.role ? likely.device : undefined;
  const signs = [false, true].map((negate) => [negate, signWords(role, negate)] as const);
  const negate = isTwoWay(role) ? await choose('Which way round?', signs) : undefined;
  const kinds = (Object.entries(KIND_WORDS) as [Kind, string][]).filter(([name]) => name !== 'level');
  const kind = await chooseFrom('What is each value?', kinds, likely?.kind);
  const units = UNITS.filter((unit) => isPowerUnit(unit) === (kind === 'power'));
  const unit = await chooseFrom(
    'In which unit?',
    units.map((one) => [one, one]),
    likely?.unit,
  );
  return [{ column, role, kind, unit, ...(negate !== undefined && { negate }), ...(device && { device }) }];
}

async function askApplianceName(): Promise<string> {
  const validate = (name = ''): string | undefined => (name.trim() ? undefined : 'Type a name.');
  const message = 'Which appliance? Such as car, heat pump or hot water';
  return unlessCancelled<string>(await text({ message, validate, output })).trim();
}
