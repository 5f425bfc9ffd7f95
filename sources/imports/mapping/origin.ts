import { GAS, spaced, words } from './words.js';

/** What the words of a file say of where it comes from. */
export interface Origin {
  /** It names a metering point or an account. */
  isUtility: boolean;
  /** It has what utilities' files tend to have, such as tariffs, costs, or the end of each interval. */
  isLikeUtility: boolean;
  isGas: boolean;
  /** It has a word that a file of gas or water would not have. */
  isElectric: boolean;
}

const UTILITY =
  words(`ean\\w*, nmi, mprn, mpan, cups, esiid, pod, pdl, prm, cpe, gsrn, account, customer (?:number|id), kundennummer, klantnummer,
  metering point, meter (?:number|id|no|serial|type), meternummer, (?:electricity|smart) meter,
  p1, dsmr, za?e?hl(?:punkt|ernummer)\\w*, messzeitpunkt, ablese\\w*, m[ae]le?punkt\\w*, mittauspiste\\w*, at\\d{20}\\w*, bill\\w*, read type, utility`);
const LIKE_UTILITY = words(
  `tari[ef]+\\w*, normaal, dal, laag, hoog, off peak, register, quality, qualitat, estimated, ersatzwert, usage, costs?, levering, afname`,
);
const ELECTRICITY = /ele[ck]tr|stroo?m|solar|\bpv|grid|netz|export|terug|power|kwh|tari[ef]|normaal/;

export function originOf(texts: string[], fileName: string, hasEnds: boolean): Origin {
  const text = texts.map(spaced).join(' | ');
  const isUtility = UTILITY.test(text);
  const name = spaced(fileName);
  return {
    isUtility,
    isElectric: ELECTRICITY.test(text),
    isLikeUtility: isUtility || hasEnds || LIKE_UTILITY.test(text),
    isGas: (words(GAS).test(name) || /\bcalori/.test(text)) && !/ele[ck]tr|stroo?m|solar|\bpv/.test(`${text} ${name}`),
  };
}
