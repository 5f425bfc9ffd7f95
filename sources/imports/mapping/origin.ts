// What the words of a whole file, and its name, say of where it comes from.

import { basename } from 'node:path';
import type { Role } from '../../../schemas/flows.js';
import type { Context } from './context.js';
import { meaningOf } from './vocabulary.js';
import { GAS, PRODUCTION, SOLAR, spaced, USE, words } from './words.js';

export interface Origin {
  /** It names a metering point or an account. */
  isUtility: boolean;
  /** It has what utilities' files tend to have, such as tariffs, costs, or the end of each interval. */
  isLikeUtility: boolean;
  /** It seems to be of gas or water. */
  isOtherCommodity: boolean;
  /** It has a word that a file of gas would not have, though that may be in kWh. */
  namesElectricity: boolean;
  /** It has a word or a unit that a meter of cubic metres would not have. */
  isElectric: boolean;
  /** It speaks of electricity, use, costs or tariffs, and not of production. */
  isOfUse: boolean;
  /** The flows that its name and its titles speak of. */
  titledRoles: Role[];
  /** It has a column of sunlight, as a plant's monitoring does and a meter does not. */
  hasIrradiance: boolean;
}

const UTILITY =
  words(`ean\\w*, nmi, mprn, mpan, icp, cups, esiid, pod, pdl, prm, cpe, gsrn, account, customer (?:number|id), kundennummer, klantnummer,
  contrat, service ?agreement, metering point, meter (?:number|id|no|serial|type), meternummer, (?:electricity|smart) meter,
  p1, dsmr, za?e?hl(?:punkt|ernummer)\\w*, messzeitpunkt, ablese\\w*, m[ae]le?punkt\\w*, mittauspiste\\w*, at\\d{20}\\w*, bill\\w*, read type, utility`);
const CHARGED = words('tari[ef]+\\w*, (?:off|on|mid) peak, ht, nt, costs?, kosten, bill\\w*');
const LIKE_UTILITY = words(
  'normaal, dal, laag, hoog, register, quality, qualitat, estimated, ersatzwert, usage, levering, afname',
);
const ELECTRICITY =
  /ele[ck]tr|\belec?\b|\bel\b|stroo?m|sahko|solar|\bpv|\bhydro\b|linky|\b(?:pod|nmi|mpan|esiid|icp)\b/;
const LIKE_ELECTRICITY = /grid|netz|export|terug|power|kwh|tari[ef]|normaal/;
const OTHER_COMMODITY = words(`${GAS}, (?<!hot |warm )water(?! heat), wasser`);
const GAS_UNIT = words('therms?, [cmh]cf');
const USED = words(`${USE}, electricity`);
const MADE = words(`${SOLAR}, ${PRODUCTION}, yield, \\w*ertrag`);

export function originOf({ table, layout, clock }: Context): Origin {
  const titles = table.above.slice(0, -1).flatMap(({ cells }) => cells);
  const texts = [...titles, ...table.headings, ...layout.series.map(({ name }) => name)];
  const text = texts.map(spaced).join(' | ');
  const name = spaced(basename(table.name));
  const all = `${text} | ${name}`;
  const isUtility = UTILITY.test(text);
  const namesElectricity = ELECTRICITY.test(all);
  const hasEnds = clock.endStampOf !== undefined || clock.saysEnd;
  return {
    isUtility,
    isLikeUtility: isUtility || hasEnds || CHARGED.test(text) || LIKE_UTILITY.test(text),
    isOtherCommodity:
      (OTHER_COMMODITY.test(name) || /\bcalori/.test(text) || (GAS_UNIT.test(text) && !text.includes('kwh'))) &&
      !namesElectricity,
    namesElectricity,
    isElectric: namesElectricity || LIKE_ELECTRICITY.test(text),
    isOfUse: (namesElectricity || USED.test(all) || CHARGED.test(text)) && !MADE.test(all),
    // Only panels are rated in kWp.
    titledRoles: [
      ...new Set(
        [name, ...titles.map(spaced), /\bkwp\b/.test(text) && !USED.test(text) ? 'solar' : ''].flatMap(roleOfTitle),
      ),
    ],
    hasIrradiance: /irradia|strahlung/.test(text),
  };
}

/** Any download is an "export", a "load profile" is any meter's, and "home" and "net" are in many names and addresses. */
function roleOfTitle(title: string): Role[] {
  const { role } = meaningOf(title.replace(/\b(?:(?:ex|im)port\w*|load|home|house|net|grid|meter|utility)\b/g, ''));
  if (role !== 'solar') return role ? [role] : [];
  // A solar home's other files are named after its panels too.
  return /export/.test(title)
    ? [role, 'grid-export']
    : USED.test(title) || /import|grid/.test(title)
      ? [role, 'home']
      : [role];
}
